"""`sideman render`."""

from pathlib import Path
from typing import Annotated

import typer

from sideman_host.cli.options import Force, flag, option

_HEARING, _MIDI, _EXTRAS = "Hearing", "The MIDI file", "Other results, beside the MIDI file"


def render(
    inputs: Annotated[list[Path], typer.Argument(
        metavar="IN...", readable=False, help="Audio or video files, or folders of them.")],
    output: Annotated[Path | None, option(
        None, "A .mid file or a folder. By default, beside each input.", "OUT", "--output", "-o"
    )] = None,
    force: Force = False,
    jobs: Annotated[int | None, typer.Option(
        min=1, help="How many files at once. By default, one a core.", metavar="N")] = None,
    script: Annotated[Path | None, typer.Option(
        help="Add this Python file's parts. `jam` is the jam partner.", metavar="FILE")] = None,
    preset: Annotated[str, option(
        _HEARING, "A preset's name, or a TOML file.", "NAME")] = "band",
    live: Annotated[bool, flag(
        _HEARING, "What the live chain would have said, with no hindsight.", "--live")] = False,
    start: Annotated[str | None, option(
        _HEARING, "Hear from here, as 90 or 1:30.", "TIME")] = None,
    end: Annotated[str | None, option(
        _HEARING, "Hear up to here.", "TIME")] = None,
    tempo: Annotated[float | None, option(
        _HEARING, "A hint: the tempo is near this, not its half or double.", "BPM")] = None,
    metre: Annotated[str | None, option(
        _HEARING, "The metre, as 3/4 or 6/8.", "N/D", "--metre", "--meter")] = None,
    stems: Annotated[bool, flag(
        _HEARING, "The inputs are stems of one song, and share a tempo map.", "--stems")] = False,
    parts: Annotated[str, option(
        _MIDI, "Only these: drums, chords, notes, or instruments.", "LIST"
    )] = "drums,chords,notes",
    split: Annotated[bool, flag(
        _MIDI, "A file for each part.", "--split")] = False,
    project_tempo: Annotated[float | None, option(
        _MIDI, "One fixed tempo instead of the tempo map.", "BPM")] = None,
    quantize: Annotated[str | None, option(
        _MIDI, "Move notes to a grid: 1/4 to 1/32, or 1/8t for triplets.", "GRID")] = None,
    strength: Annotated[float, option(
        _MIDI, "How far notes move to the grid.", "PERCENT")] = 100,
    swing: Annotated[float, option(
        _MIDI, "The grid's swing: 50 is straight, 67 is triplets.", "PERCENT")] = 50,
    mpe: Annotated[bool, flag(
        _MIDI, "A channel for each note, so that notes in chords bend too.", "--mpe")] = False,
    single_track: Annotated[bool, flag(
        _MIDI, "Type 0, for keyboards that read XF chords.", "--single-track")] = False,
    chart: Annotated[bool, flag(
        _EXTRAS, "A chord chart in bars.", "--chart")] = False,
    score: Annotated[bool, flag(
        _EXTRAS, "A score in MusicXML.", "--score")] = False,
    json: Annotated[bool, flag(
        _EXTRAS, "Every event, as JSON lines.", "--json")] = False,
    labels: Annotated[bool, flag(
        _EXTRAS, "Label files for Audacity and mir_eval.", "--labels")] = False,
    picture: Annotated[bool, flag(
        _EXTRAS, "Waveform, bars, chords, drums and piano roll.", "--picture")] = False,
    audition: Annotated[bool, flag(
        _EXTRAS, "The source with clicks and the transcription over it.", "--audition")] = False,
    instrument: Annotated[Path | None, option(
        _EXTRAS, "An audition played on this VST3 instrument.", "VST3")] = None,
) -> None:  # fmt: skip
    """Turn recordings into MIDI files that line up with them in a DAW."""
    from sideman.errors import SidemanError
    from sideman_host.offline.batch import progress
    from sideman_host.offline.batch.plan import plan
    from sideman_host.offline.song import options

    extras = {
        "chart": chart, "score": score, "json": json, "labels": labels, "picture": picture,
        "audition": audition or instrument,
    }  # fmt: skip
    chosen = options.Options(
        preset=preset,
        live=live,
        start_s=0.0 if start is None else options.parse_time(start),
        end_s=None if end is None else options.parse_time(end),
        tempo_hint_bpm=tempo,
        signature=None if metre is None else options.parse_signature(metre),
        project_bpm=project_tempo,
        grid=options.parse_grid(quantize, strength, swing),
        parts=options.parse_parts(parts),
        split=split,
        mpe=mpe,
        single_track=single_track,
        extras=tuple(name for name, wanted in extras.items() if wanted),
        instrument=instrument,
        script=script,
        force=force,
    )
    if script and stems:
        raise SidemanError("--script plays along with a mix. Leave out --stems.")
    progress.run(plan(inputs, output), chosen, jobs, stems=stems)
