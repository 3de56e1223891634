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
    preset: Annotated[str, option(
        None, "Choose what to listen for, with a preset's name or a preset file.", "NAME"
    )] = "band",
    record: Annotated[Path | None, option(
        None, "Save the take as NAME.wav and NAME.mid.", "NAME")] = None,
    script: Annotated[Path | None, option(
        None, "Play this Python script along with the band, and reload it whenever it is saved. "
        "The name `jam` gives a ready-made partner.", "FILE")] = None,
    no_voices: Annotated[bool, flag(
        None, "Send the script's notes as MIDI only, and make no sound.", "--no-voices")] = False,
    no_ui: Annotated[bool, flag(
        None, "Print a line for each change, in place of the full screen.", "--no-ui")] = False,
    setlist: Annotated[Path | None, option(
        STAGE, "Read the songs, with their tempos and charts, from this set list.", "FILE")] = None,
    page: Page = False,
    page_lan: PageLan = False,
    page_port: PagePort = None,
    audio: Audio = "auto",
    device: Device = None,
    channels: Channels = "",
    file: Annotated[Path | None, option(
        INPUT, "Listen to a recording, in real time, in place of an input.", "FILE")] = None,
    monitor: Annotated[bool, flag(
        INPUT, "Pass the input on to the speakers.", "--monitor")] = False,
    block: Annotated[int, option(
        INPUT, "Set the buffer size. A larger one cures dropouts, and adds delay. "
        "JACK has its own.", "FRAMES")] = 256,
    sensitivity: Annotated[float | None, option(
        INPUT, "Report only the surest drums and notes (0), or faint ones too (1).", "0..1"
    )] = None,
    tempo: Annotated[float | None, option(
        _CLOCK, "Say that the tempo is near this, and not its half or double.", "BPM")] = None,
    tempo_range: Annotated[str | None, option(
        _CLOCK, "Keep the tempo within a range, such as 80-160.", "LOW-HIGH")] = None,
    metre: Annotated[str | None, option(
        _CLOCK, "Give the time signature, such as 3/4 or 6/8.", "N/D", "--metre", "--meter"
    )] = None,
    count_in: Annotated[int | None, option(
        _CLOCK, "Say how many clicks a count-in has, or 0 to ignore count-ins. "
        "The default is the beats of a bar, or 4.", "N")] = None,
    tightness: Annotated[float, option(
        _CLOCK, "Keep the tempo steady (0), or follow every push of the band (1).", "0..1")] = 0.5,
    offset: Annotated[float, option(
        _CLOCK, "Send the clock this much later, or earlier if it is negative.", "MS")] = 0.0,
    coast: Annotated[float, option(
        _CLOCK, "End the song after this many bars of silence.", "BARS")] = 5.0,
    manual_start: Annotated[bool, flag(
        _CLOCK, "Start the DAW only when told to.", "--manual-start")] = False,
    no_relocate: Annotated[bool, flag(
        _CLOCK, "Never make the DAW jump to find the band; only bend its tempo.", "--no-relocate"
    )] = False,
    midi: Annotated[str, option(
        _MIDI, "Choose the MIDI system: auto, jack, rtmidi or none.", "SYSTEM")] = "auto",
    send: Annotated[str, option(
        _MIDI, "Send these parts, from clock, notes, chords, drums, click, clap and xf.", "LIST"
    )] = "clock,notes,chords,drums",
    port: Annotated[list[str] | None, option(
        _MIDI, "Connect to this MIDI port. PART=NAME sends one part there, and PART= alone gives "
        "it a virtual port of its own.", "[PART=]NAME")] = None,
    channel: Annotated[list[str] | None, option(
        _MIDI, "Put a part or an instrument on a channel, as in bass=3.", "PART=N")] = None,
    drum_map: Annotated[list[str] | None, option(
        _MIDI, "Send other notes for the drums, as in kick=35,snare=40.", "DRUM=NOTE")] = None,
    midi_in: Annotated[str | None, option(
        _MIDI, "Take controls from the footswitch on this MIDI port.", "NAME")] = None,
    bind: Annotated[list[str] | None, option(
        _MIDI, "Say what a switch does, as in cc80=start-stop.", "SWITCH=CONTROL")] = None,
    link: Annotated[bool, flag(_OTHER, "Lead an Ableton Link session.", "--link")] = False,
    osc: Annotated[list[str] | None, option(
        _OTHER, "Send what is heard, and the clock, as OSC.", "[HOST:]PORT")] = None,
    reaper: Annotated[str | None, option(
        _OTHER, "Set Reaper's tempo by OSC.", "[HOST:]PORT")] = None,
    osc_in: Annotated[int | None, option(
        _OTHER, "Take controls by OSC from programs on this computer.", "PORT")] = None,
    json: Annotated[bool, flag(
        _OTHER, "Print what is heard as lines of JSON.", "--json")] = False,
) -> None:  # fmt: skip
    """Listen to a band, and send its clock, drums, chords and notes as MIDI."""
    from sideman.beats.metre import Signature
    from sideman_host.cli import listen_values
    from sideman_host.clock.settings import ClockSettings, OutputSettings
    from sideman_host.devices.inputs import AudioSettings
    from sideman_host.live.session import foreground
    from sideman_host.live.session.options import ListenOptions
    from sideman_host.midi.layout import Layout

    signature = None if metre is None else Signature.parse(metre)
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
                beats_per_bar=signature.beats if signature else None,
                beat_quarters=signature.quarters if signature else 1.0,
                count_in=listen_values.count_in(count_in, signature),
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
            set_list=listen_values.set_list(setlist, signature),
            page=listen_values.page(page, page_lan, page_port),
        )
    )
