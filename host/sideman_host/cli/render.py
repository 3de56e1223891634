"""`sideman render`."""

from pathlib import Path
from typing import Annotated

import typer

from sideman_host.cli.options import Force, flag, option

_HEARING, _GRID, _NOTES = "Hearing", "Tempo and bars", "Which notes are kept"
_MIDI, _EXTRAS = "The MIDI file", "Other results, beside the MIDI file"


def render(
    inputs: Annotated[list[Path], typer.Argument(
        metavar="IN", readable=False, help="These are audio or video files, or folders of them.")],
    output: Annotated[Path | None, option(
        None, "Write to this .mid file or folder, and not beside each input.", "OUT",
        "--output", "-o")] = None,
    force: Force = False,
    jobs: Annotated[int | None, typer.Option(
        min=1, help="Use at most this many of the computer's cores.", metavar="N")] = None,
    script: Annotated[Path | None, option(
        None, "Add the parts that this script plays; jam is the jam partner.", "FILE")] = None,
    preset: Annotated[str, option(
        _HEARING, "Listen with this preset, given its name or its TOML file.", "NAME")] = "band",
    live: Annotated[bool, flag(
        _HEARING, "Give what would have been heard live, with no hindsight.", "--live")] = False,
    start: Annotated[str | None, option(
        _HEARING, "Hear from this time, written as 90 or 1:30.", "TIME")] = None,
    end: Annotated[str | None, option(
        _HEARING, "Hear up to this time.", "TIME")] = None,
    sound_track: Annotated[int | None, option(
        _HEARING, "Hear this sound track of a video, counting from 1.", "N")] = None,
    stems: Annotated[bool, flag(
        _HEARING, "Take the inputs as the parts of one song; -o song.mid gives one file.",
        "--stems")] = False,
    songs: Annotated[bool, flag(
        _HEARING, "Cut a long recording into its songs, and give each its own files.",
        "--songs")] = False,
    tempo: Annotated[float | None, option(
        _GRID, "Expect a tempo near this, and not its half or double.", "BPM")] = None,
    metre: Annotated[str | None, option(
        _GRID, "Count the bars in this metre, such as 3/4 or 6/8.", "N/D", "--metre", "--meter"
    )] = None,
    steady: Annotated[float | None, option(
        _GRID, "Say that the take was played to a click at exactly this tempo.", "BPM")] = None,
    bar_one: Annotated[str | None, option(
        _GRID, "Say that bar 1 begins at this time.", "TIME")] = None,
    beats: Annotated[Path | None, option(
        _GRID, "Take the beats from this label file, as corrected in Audacity.", "FILE")] = None,
    parts: Annotated[str, option(
        _NOTES, "Keep only these parts: drums, chords, notes, melody, or instruments.", "LIST"
    )] = "drums,chords,notes",
    sensitivity: Annotated[float | None, option(
        _NOTES, "Hear fewer notes and hits towards 0, and more towards 1; 0.5 is usual.", "0-1"
    )] = None,
    shortest: Annotated[str | None, option(
        _NOTES, "Drop notes shorter than this, written as 80ms or 0.08s.", "LENGTH")] = None,
    pitch_range: Annotated[str | None, option(
        _NOTES, "Drop notes outside this range, written as E2-E5.", "LOW-HIGH", "--range")] = None,
    snap: Annotated[str | None, option(
        _NOTES, "Move notes into this key, such as G or F#m; auto is the key heard.", "KEY"
    )] = None,
    keep_strays: Annotated[bool, flag(
        _NOTES, "Keep stray notes, which are otherwise merged or dropped.", "--keep-strays"
    )] = False,
    clip: Annotated[bool, flag(
        _MIDI, "Start on a whole bar at the song's tempo, and write the audio padded to match.",
        "--clip")] = False,
    split: Annotated[bool, flag(
        _MIDI, "Write a file for each part.", "--split")] = False,
    project_tempo: Annotated[float | None, option(
        _MIDI, "Write this one tempo in place of the band's; notes keep their times.", "BPM"
    )] = None,
    quantize: Annotated[str | None, option(
        _MIDI, "Move notes to a grid from 1/4 to 1/32; 1/8t is triplets.", "GRID")] = None,
    strength: Annotated[str, option(
        _MIDI, "Move notes only this far towards the grid.", "PERCENT")] = "100",
    swing: Annotated[str, option(
        _MIDI, "Swing the grid: 50 is straight, and 67 is triplets.", "PERCENT")] = "50",
    mpe: Annotated[bool, flag(
        _MIDI, "Give each note a channel, so that the notes of a chord bend too.", "--mpe"
    )] = False,
    single_track: Annotated[bool, flag(
        _MIDI, "Write a type 0 file, for keyboards that read XF chords.", "--single-track"
    )] = False,
    chart: Annotated[bool, flag(
        _EXTRAS, "Write a chord chart as text.", "--chart")] = False,
    printable: Annotated[bool, flag(
        _EXTRAS, "Write the chord chart as a page that a browser can print.", "--printable"
    )] = False,
    transpose: Annotated[str | None, option(
        _EXTRAS, "Write the chart for an instrument in Bb, Eb or F, or move it by semitones.",
        "KEY")] = None,
    capo: Annotated[int | None, option(
        _EXTRAS, "Write the chart's chords as shapes for a capo at this fret.", "FRET")] = None,
    score: Annotated[bool, flag(
        _EXTRAS, "Write a score in MusicXML.", "--score")] = False,
    setlist: Annotated[Path | None, option(
        _EXTRAS, "Write a set list with each song's tempo, metre and chart.", "FILE")] = None,
    json: Annotated[bool, flag(
        _EXTRAS, "Write every event as a line of JSON.", "--json")] = False,
    labels: Annotated[bool, flag(
        _EXTRAS, "Write label files for Audacity and mir_eval.", "--labels")] = False,
    picture: Annotated[bool, flag(
        _EXTRAS, "Draw the bars, chords, waveform, drums and notes.", "--picture")] = False,
    audition: Annotated[bool, flag(
        _EXTRAS, "Write the audio with clicks and the transcription over it.", "--audition"
    )] = False,
    instrument: Annotated[Path | None, option(
        _EXTRAS, "Play the audition on this VST3 instrument.", "VST3")] = None,
) -> None:  # fmt: skip
    """Turn recordings into MIDI files that line up with them in a DAW."""
    from sideman.beats.metre import Signature
    from sideman_host.offline.batch import run
    from sideman_host.offline.song import options
    from sideman_host.offline.song.stated_grid import read_beats

    is_transposed = transpose is not None or capo is not None
    extras = {
        "chart": chart or (is_transposed and not printable), "printable": printable,
        "score": score, "json": json, "labels": labels, "picture": picture,
        "audition": audition or instrument,
    }  # fmt: skip
    signature = None if metre is None else Signature.parse(metre)
    chosen = options.Options(
        preset=preset,
        live=live,
        start_s=0.0 if start is None else options.parse_time(start),
        end_s=None if end is None else options.parse_time(end),
        sound_track=sound_track,
        sensitivity=sensitivity,
        tempo_hint_bpm=tempo,
        signature=signature,
        steady_bpm=steady,
        bar_one_s=None if bar_one is None else options.parse_time(bar_one),
        beats=() if beats is None else read_beats(beats, signature.beats if signature else None),
        tidy=not (keep_strays or live),
        shortest_s=0.0 if shortest is None else options.parse_shortest(shortest),
        pitch_range=None if pitch_range is None else options.parse_range(pitch_range),
        snap=None if snap is None else options.parse_key(snap),
        parts=options.parse_parts(parts),
        clip=clip,
        project_bpm=project_tempo,
        grid=options.parse_grid(
            quantize,
            options.parse_percent("--strength", strength),
            options.parse_percent("--swing", swing),
        ),
        split=split,
        mpe=mpe,
        single_track=single_track,
        extras=tuple(name for name, wanted in extras.items() if wanted),
        transposition=options.parse_transposition(transpose, capo),
        instrument=instrument,
        script=script,
        force=force,
    )
    run.render(
        inputs, output, chosen, workers=jobs, stems=stems, songs=songs, set_list=setlist,
        also_read=[beats] if beats else [],
    )  # fmt: skip
