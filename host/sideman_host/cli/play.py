"""`sideman play`."""

from pathlib import Path
from typing import Annotated

import typer

from sideman_host.cli.options import Force, flag, option

_LIVE = "While it plays"


def play(
    script: Annotated[Path, typer.Argument(
        help="The Python script to play. It is reloaded whenever it is saved.", metavar="SCRIPT")],
    bpm: Annotated[float, option(None, "Play at this tempo.", "BPM", "--bpm", "--tempo")] = 100.0,
    chords: Annotated[str, option(
        None, "Play over these bars of chords, round and round.", "CHART")] = "C | Am | F | G",
    metre: Annotated[str, option(
        None, "Give the time signature, such as 3/4 or 6/8.", "N/D", "--metre", "--meter")] = "4/4",
    bars: Annotated[int | None, option(
        None, "Stop after this many bars. With --output, the default is at least 8.", "N")] = None,
    output: Annotated[Path | None, option(
        None, "Write NAME.wav and NAME.mid in place of playing. This needs no device.",
        "NAME", "--output", "-o")] = None,
    force: Force = False,
    audio: Annotated[str, option(
        _LIVE, "Choose the audio system: auto, jack or portaudio.", "SYSTEM")] = "auto",
    no_voices: Annotated[bool, flag(
        _LIVE, "Send the script's notes as MIDI only, and make no sound.", "--no-voices")] = False,
    midi: Annotated[str, option(
        _LIVE, "Choose the MIDI system: auto, jack, rtmidi or none.", "SYSTEM")] = "auto",
    port: Annotated[str | None, option(
        _LIVE, "Send the notes and the clock to this MIDI port.", "NAME")] = None,
    no_ui: Annotated[bool, flag(
        _LIVE, "Print a line for each bar, in place of the full screen.", "--no-ui")] = False,
) -> None:  # fmt: skip
    """Play a script with no band, at a steady tempo over some chords. It needs no input."""
    from sideman.beats.metre import Signature
    from sideman_host.play.options import PlayOptions

    signature = Signature.parse(metre)
    options = PlayOptions(script=script, bpm=bpm, chords=chords, signature=signature, bars=bars)
    if output:
        from sideman_host.play.files import write_files

        typer.echo("\n".join(write_files(options, output, force=force)))
        return

    from sideman_host.clock.settings import OutputSettings
    from sideman_host.devices.inputs import AudioSettings
    from sideman_host.midi.guard import MAIN_PORT
    from sideman_host.play.session import play_live
    from sideman_host.script.source import read_source

    read_source(script)  # a slip in it can be mended while it plays, but a wrong name cannot
    system = AudioSettings(audio=audio).audio  # type: ignore[arg-type]
    destinations = {MAIN_PORT: port} if port else {}
    outputs = OutputSettings(midi=midi, destinations=destinations)  # type: ignore[arg-type]
    play_live(options, outputs, None if no_voices else system, ui=not no_ui)
