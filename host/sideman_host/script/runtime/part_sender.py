"""The last step before the clock: parts' actions become messages, at the last moment."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from sideman_host.clock.messages import Cancel, Play, Send
from sideman_host.midi.guard import CONTROL, PROGRAM
from sideman_host.midi.layout import Layout
from sideman_host.script.band_state.state import BandState
from sideman_host.script.harmony.tones import resolve
from sideman_host.script.runtime.parts import Control, Notes, Part

Outlet = Callable[[Part, Play | Send | Cancel], None]
_SOFTEST, _HARDEST = 40, 115  # the velocities of a part that follows the band
_TRIPLET_SWING = 2 / 3


class PartSender:
    def __init__(self, band_state: BandState) -> None:
        self.outlet: Outlet = lambda part, message: None
        self.layout = Layout()
        """Gives the drums their notes."""
        self._band_state = band_state
        self._set: dict[str, Part] = {}

    def sync(self, parts: Mapping[str, Part]) -> None:
        """Send programs that have changed, and end the notes of parts that are muted or gone."""
        for name in [name for name in self._set if name not in parts]:
            self.outlet(self._set.pop(name), Cancel())
        for name, part in list(parts.items()):
            old, muted = self._set.get(name), part.muted or self._band_state.is_tacet
            if old and (old.channel, old.program, old.muted) == (part.channel, part.program, muted):
                continue
            self._set[name] = replace(part, muted=muted)
            if old and (muted or old.channel != part.channel):
                self.outlet(old, Cancel())
            is_new = not old or (old.channel, old.program) != (part.channel, part.program)
            if part.program and is_new:
                self.outlet(part, Send(None, (PROGRAM | part.channel - 1, part.program - 1)))

    def swung(self, part: Part, beat: float) -> float:
        """Where a written beat is played. Only eighths and their halves move; triplets do not."""
        bars = self._band_state.status.bars
        swing = part.swing or (_TRIPLET_SWING if bars.subdivision == 3 else 0.5)
        whole, share = divmod(round(beat, 6), 1)
        if share * 8 % 1:
            return beat
        return whole + 2 * (min(share, 0.5) * swing + max(share - 0.5, 0) * (1 - swing))

    def send(self, part: Part, action: Notes | Control, written: float, now_s: float) -> None:
        """A beat that has passed, as a reply to a drum hit has, is played at once."""
        band_state = self._band_state
        start = max(self.swung(part, written), band_state.timeline.beat_at(now_s))
        beat = start if band_state.in_song else None
        if isinstance(action, Control):
            self.outlet(part, Send(beat, (CONTROL | part.channel - 1, action.number, action.value)))
        elif not part.muted and not band_state.is_tacet:
            beats = max(0.0, self.swung(part, written + action.beats) - self.swung(part, written))
            following = _SOFTEST + (_HARDEST - _SOFTEST) * band_state.level.energy(now_s)
            velocity = action.velocity or round(following)
            pitches = self._pitches(part, action, start)
            for pitch in pitches:
                self.outlet(part, Play(beat, beats, part.channel, pitch, velocity))
            if pitches:
                band_state.level.played(
                    band_state.timeline.time_at(start) + band_state.status.latency_s
                )

    def _pitches(self, part: Part, action: Notes, beat: float) -> list[int]:
        outlook = replace(self._band_state.outlook(beat), octave=part.octave)
        numbers = (self.layout.key(p) if isinstance(p, str) else p for p in action.pitches)
        notes = {note for pitch in numbers for note in resolve(pitch, outlook)}
        return sorted(note for note in notes if 0 <= note <= 127)
