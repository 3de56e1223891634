"""What a DAW would have played, worked out from the MIDI bytes alone, as a DAW has to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from sideman import Beat
from sideman_host.clock.messages import Pulsed
from sideman_host.clock.timeline import TICKS_A_QUARTER
from sideman_host.clock.transport import CONTINUE, SONG_POSITION, START, STOP, TICK

_SIXTEENTH = TICKS_A_QUARTER // 4


@dataclass
class Playback:
    beats: list[Beat] = field(default_factory=list)
    """The DAW's own click. Each `bpm` is measured from the beat before."""
    starts_s: list[float] = field(default_factory=list)
    stops_s: list[float] = field(default_factory=list)
    """Where it stayed stopped."""
    jumps_s: list[float] = field(default_factory=list)
    """Where it went on from another place in the song."""


def play_back(messages: Iterable[tuple[float, bytes]], pulses: Sequence[Pulsed]) -> Playback:
    """The clock's own `pulses` give the metre, which a DAW has from its project."""
    playback, position, running, latest = Playback(), 0, False, 0
    for time_s, data in messages:
        if data == START:
            playback.starts_s.append(time_s)
            position, running = 0, True
        elif data == STOP:
            playback.stops_s.append(time_s)
            running = False
        elif data == CONTINUE:
            playback.jumps_s.append(time_s)
            del playback.stops_s[-1:]
            running = True
        elif data.startswith(SONG_POSITION):
            position = _SIXTEENTH * (data[1] + 128 * data[2])
        elif data == TICK and running:
            while latest + 1 < len(pulses) and pulses[latest + 1].at_s <= time_s:
                latest += 1
            pulse = pulses[latest]
            beat, into_beat = divmod(position, round(TICKS_A_QUARTER * pulse.quarters))
            if not into_beat:
                place, size = beat % pulse.beats_per_bar + 1, pulse.beats_per_bar
                goes_on = playback.beats and playback.beats[-1].time > max(
                    playback.starts_s[-1:] + playback.jumps_s[-1:]
                )
                bpm = 60 / (time_s - playback.beats[-1].time) if goes_on else pulse.bpm
                playback.beats.append(
                    Beat(time=time_s, bpm=bpm, position=place, beats_per_bar=size)
                )
            position += 1
    return playback
