"""`sideman listen`."""

from pathlib import Path
from typing import Annotated, Any

import typer

_INPUT, _CLOCK, _MIDI, _OTHER = "Input", "Clock", "MIDI", "Other outputs and controls"


def _option(panel: str, text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def listen(
    preset: Annotated[str, typer.Option(help="A preset's name, or a TOML file.")] = "band",
    record: Annotated[Path | None, typer.Option(
        help="Save the take as NAME.wav and NAME.mid.", metavar="NAME")] = None,
    script: Annotated[Path | None, typer.Option(
        help="Play this Python file along, reloading it on save. `jam` is the jam partner.",
        metavar="FILE")] = None,
    no_voices: Annotated[bool, typer.Option(
        "--no-voices", help="Send the script only as MIDI.")] = False,
    no_ui: Annotated[bool, typer.Option("--no-ui", help="Print plain lines.")] = False,
    audio: Annotated[str, _option(_INPUT, "auto, jack or portaudio.", "SYSTEM")] = "auto",
    device: Annotated[str | None, _option(
        _INPUT, "Its name or number in `sideman devices`.", "NAME")] = None,
    channels: Annotated[str, _option(
        _INPUT, "Numbers or names, as 3,4. By default the first two.", "LIST")] = "",
    file: Annotated[Path | None, _option(_INPUT, "Hear a recording instead.")] = None,
    monitor: Annotated[bool, _option(
        _INPUT, "Pass the input to the speakers.", None, "--monitor")] = False,
    block: Annotated[int, _option(_INPUT, "PortAudio's block size.", "FRAMES")] = 256,
    sensitivity: Annotated[float | None, _option(
        _INPUT, "From 0 (only the surest drums and notes) to 1.", "0..1")] = None,
    tempo: Annotated[float | None, _option(
        _CLOCK, "The tempo is near this, not its half or double.", "BPM")] = None,
    tempo_range: Annotated[str | None, _option(_CLOCK, "Such as 80-160.", "LOW-HIGH")] = None,
    metre: Annotated[int | None, _option(_CLOCK, "Beats in a bar; 2 for 6/8.", "BEATS")] = None,
    count_in: Annotated[int | None, _option(
        _CLOCK, "Clicks in a count-in: the metre, or 4. 0 to ignore them.", "N")] = None,
    tightness: Annotated[float, _option(
        _CLOCK, "From 0 (steady) to 1 (follows every push).", "0..1")] = 0.5,
    offset: Annotated[float, _option(
        _CLOCK, "Send the clock later (+) or earlier (-).", "MS")] = 0.0,
    coast: Annotated[float, _option(_CLOCK, "Silence that ends a song.", "BARS")] = 5.0,
    manual_start: Annotated[bool, _option(
        _CLOCK, "Send Start only when told to.", None, "--manual-start")] = False,
    midi: Annotated[str, _option(_MIDI, "auto, jack, rtmidi or none.", "SYSTEM")] = "auto",
    send: Annotated[str, _option(
        _MIDI, "Any of clock, notes, chords, drums, click, clap and xf.", "LIST"
    )] = "clock,notes,chords,drums",
    port: Annotated[list[str] | None, _option(
        _MIDI, "Connect to a port. PART=NAME gives a part its own; PART= a virtual one.",
        "[PART=]NAME")] = None,
    channel: Annotated[list[str] | None, _option(
        _MIDI, "A part's or instrument's channel, as bass=3.", "PART=N")] = None,
    drum_map: Annotated[list[str] | None, _option(
        _MIDI, "Other notes for drums, as kick=35,snare=40.", "DRUM=NOTE")] = None,
    midi_in: Annotated[str | None, _option(_MIDI, "A footswitch's port.", "NAME")] = None,
    bind: Annotated[list[str] | None, _option(
        _MIDI, "What a switch does, as cc80=start-stop.", "SWITCH=CONTROL")] = None,
    link: Annotated[bool, _option(_OTHER, "Lead an Ableton Link session.", None, "--link")] = False,
    osc: Annotated[list[str] | None, _option(
        _OTHER, "Send events and the clock as OSC.", "[HOST:]PORT")] = None,
    reaper: Annotated[str | None, _option(
        _OTHER, "Set Reaper's tempo by OSC.", "[HOST:]PORT")] = None,
    osc_in: Annotated[int | None, _option(
        _OTHER, "Take controls by OSC, on loopback.", "PORT")] = None,
    json: Annotated[bool, _option(
        _OTHER, "Print events as lines of JSON.", None, "--json")] = False,
) -> None:  # fmt: skip
    """Listen to a band, and send its clock, drums, chords and notes as MIDI."""
    from sideman_host.clock.settings import ClockSettings, OutputSettings
    from sideman_host.live import options, session
    from sideman_host.midi.layout import Layout
    from sideman_host.system.inputs import AudioSettings

    destinations = options.destinations(port or [])
    layout = Layout(
        parts=options.words(send),
        channels=options.numbers("--channel", channel or []),
        own_ports=options.own_ports(destinations),
        drum_map=options.numbers("--drum-map", drum_map or []),
    )
    session.listen(
        session.ListenOptions(
            preset=preset,
            audio=AudioSettings(
                audio=audio,  # type: ignore[arg-type]
                device=device,
                channels=options.words(channels),
                file=str(file) if file else None,
                monitor=monitor,
                block=block,
            ),
            clock=ClockSettings(
                layout=layout,
                offset_ms=offset,
                tightness=tightness,
                beats_per_bar=metre,
                count_in=(metre if metre and metre > 2 else 4) if count_in is None else count_in,
                coast_bars=coast,
                auto_start=not manual_start,
            ),
            outputs=OutputSettings(
                midi=midi,  # type: ignore[arg-type]
                destinations=destinations,
                midi_in=midi_in,
                bindings=options.pairs("--bind", bind or []),
                osc=tuple(osc or ()),
                reaper=reaper,
                osc_in=osc_in,
                link=link,
            ),
            commands=options.commands(tempo, tempo_range, metre, sensitivity),
            record=record,
            json=json,
            ui=not no_ui,
            script=script,
            voices=not no_voices,
        )
    )
