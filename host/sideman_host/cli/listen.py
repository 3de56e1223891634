"""`sideman listen`."""

from pathlib import Path
from typing import Annotated

from sideman_host.cli.options import (
    INPUT,
    STAGE,
    Audio,
    Channels,
    Device,
    Page,
    PageLan,
    PagePort,
    flag,
    option,
)

_CLOCK, _MIDI, _OTHER = "Clock", "MIDI", "Other outputs and controls"


def listen(
    preset: Annotated[str, option(None, "A preset's name, or a TOML file.", "NAME")] = "band",
    record: Annotated[Path | None, option(
        None, "Save the take as NAME.wav and NAME.mid.", "NAME")] = None,
    script: Annotated[Path | None, option(
        None, "Play this Python file along, reloading it on save. `jam` is the jam partner.", "FILE"
    )] = None,
    no_voices: Annotated[bool, flag(None, "Send the script only as MIDI.", "--no-voices")] = False,
    no_ui: Annotated[bool, flag(None, "Print plain lines.", "--no-ui")] = False,
    setlist: Annotated[Path | None, option(
        STAGE, "The songs to play, with their tempos and charts.", "FILE")] = None,
    page: Page = False,
    page_lan: PageLan = False,
    page_port: PagePort = None,
    audio: Audio = "auto",
    device: Device = None,
    channels: Channels = "",
    file: Annotated[Path | None, option(INPUT, "Hear a recording instead.", "FILE")] = None,
    monitor: Annotated[bool, flag(
        INPUT, "Pass the input to the speakers.", "--monitor")] = False,
    block: Annotated[int, option(INPUT, "PortAudio's block size.", "FRAMES")] = 256,
    sensitivity: Annotated[float | None, option(
        INPUT, "From 0 (only the surest drums and notes) to 1.", "0..1")] = None,
    tempo: Annotated[float | None, option(
        _CLOCK, "The tempo is near this, not its half or double.", "BPM")] = None,
    tempo_range: Annotated[str | None, option(_CLOCK, "Such as 80-160.", "LOW-HIGH")] = None,
    metre: Annotated[str | None, option(
        _CLOCK, "The metre, as 3/4 or 6/8.", "N/D", "--metre", "--meter")] = None,
    count_in: Annotated[int | None, option(
        _CLOCK, "Clicks in a count-in: the metre, or 4. 0 to ignore them.", "N")] = None,
    tightness: Annotated[float, option(
        _CLOCK, "From 0 (steady) to 1 (follows every push).", "0..1")] = 0.5,
    offset: Annotated[float, option(
        _CLOCK, "Send the clock later (+) or earlier (-).", "MS")] = 0.0,
    coast: Annotated[float, option(_CLOCK, "Silence that ends a song.", "BARS")] = 5.0,
    manual_start: Annotated[bool, flag(
        _CLOCK, "Send Start only when told to.", "--manual-start")] = False,
    no_relocate: Annotated[bool, flag(
        _CLOCK, "Never make the DAW jump; only bend its tempo.", "--no-relocate")] = False,
    midi: Annotated[str, option(_MIDI, "auto, jack, rtmidi or none.", "SYSTEM")] = "auto",
    send: Annotated[str, option(
        _MIDI, "Any of clock, notes, chords, drums, click, clap and xf.", "LIST"
    )] = "clock,notes,chords,drums",
    port: Annotated[list[str] | None, option(
        _MIDI, "Connect to a port. PART=NAME gives a part its own; PART= a virtual one.",
        "[PART=]NAME")] = None,
    channel: Annotated[list[str] | None, option(
        _MIDI, "A part's or instrument's channel, as bass=3.", "PART=N")] = None,
    drum_map: Annotated[list[str] | None, option(
        _MIDI, "Other notes for drums, as kick=35,snare=40.", "DRUM=NOTE")] = None,
    midi_in: Annotated[str | None, option(_MIDI, "A footswitch's port.", "NAME")] = None,
    bind: Annotated[list[str] | None, option(
        _MIDI, "What a switch does, as cc80=start-stop.", "SWITCH=CONTROL")] = None,
    link: Annotated[bool, flag(_OTHER, "Lead an Ableton Link session.", "--link")] = False,
    osc: Annotated[list[str] | None, option(
        _OTHER, "Send events and the clock as OSC.", "[HOST:]PORT")] = None,
    reaper: Annotated[str | None, option(
        _OTHER, "Set Reaper's tempo by OSC.", "[HOST:]PORT")] = None,
    osc_in: Annotated[int | None, option(
        _OTHER, "Take controls by OSC, on loopback.", "PORT")] = None,
    json: Annotated[bool, flag(
        _OTHER, "Print events as lines of JSON.", "--json")] = False,
) -> None:  # fmt: skip
    """Listen to a band, and send its clock, drums, chords and notes as MIDI."""
    from sideman.beats.metre import Signature
    from sideman_host.cli import listen_values
    from sideman_host.clock.settings import ClockSettings, OutputSettings
    from sideman_host.devices.inputs import AudioSettings
    from sideman_host.live.session import foreground
    from sideman_host.live.session.options import ListenOptions
    from sideman_host.live.set_list.reader import load_set_list
    from sideman_host.midi.layout import Layout

    signature = None if metre is None else Signature.parse(metre)
    beats = signature.beats if signature else None
    destinations = listen_values.destinations(port or [])
    layout = Layout(
        parts=listen_values.words(send),
        channels=listen_values.numbers("--channel", channel or []),
        own_ports=listen_values.own_ports(destinations),
        drum_map=listen_values.numbers("--drum-map", drum_map or []),
    )
    foreground.listen(
        ListenOptions(
            preset=preset,
            audio=AudioSettings(
                audio=audio,  # type: ignore[arg-type]
                device=device,
                channels=listen_values.words(channels),
                file=str(file) if file else None,
                monitor=monitor,
                block=block,
            ),
            clock=ClockSettings(
                layout=layout,
                offset_ms=offset,
                tightness=tightness,
                beats_per_bar=beats,
                beat_quarters=signature.quarters if signature else 1.0,
                count_in=(beats if beats and beats > 2 else 4) if count_in is None else count_in,
                coast_bars=coast,
                auto_start=not manual_start,
                relocate=not no_relocate,
            ),
            outputs=OutputSettings(
                midi=midi,  # type: ignore[arg-type]
                destinations=destinations,
                midi_in=midi_in,
                bindings=listen_values.pairs("--bind", bind or []),
                osc=tuple(osc or ()),
                reaper=reaper,
                osc_in=osc_in,
                link=link,
            ),
            commands=listen_values.commands(tempo, tempo_range, signature, sensitivity),
            record=record,
            json=json,
            ui=not no_ui,
            script=script,
            voices=not no_voices,
            set_list=load_set_list(setlist, signature) if setlist else None,
            page=listen_values.page(page, page_lan, page_port),
        )
    )
