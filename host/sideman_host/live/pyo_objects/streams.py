"""Events as pyo streams: triggers, and signals that hold a value."""

from collections import deque

from sideman import Beat, Chord, DrumHit, Event, Key, NoteOff, NoteOn, PitchBend, Tuning
from sideman.errors import SidemanError, suggest
from sideman.events import DRUMS, INSTRUMENTS
from sideman.harmony import parse_chord, pitch_hz
from sideman_host.devices.pyo_blocks import BlockWriter

TRIGGERS = ("beat", "bar", "chord", *DRUMS, "note", "note_off")
SIGNALS = {
    "bpm": 0.0, "position": 0.0, "confidence": 0.0,
    "root": -1.0, "bass": -1.0, "third": -1.0, "fifth": -1.0, "key": -1.0,
    **{f"{drum}_velocity": 0.0 for drum in DRUMS},
    "pitch": 0.0, "freq": 0.0, "velocity": 0.0, "notes": 0.0, "instrument": -1.0,
}  # fmt: skip
"""Each with its value before anything is heard."""
_STALE_S = 0.5  # a trigger this late, after a start or a stall, would only be a wrong note


class Streams:
    """Streams are made when first asked for. `advance` runs in the audio callback."""

    def __init__(self, frames: int, rate_hz: float) -> None:
        self._frames, self._rate_hz = frames, rate_hz
        self._sources: dict[str, BlockWriter] = {}
        self._values = dict(SIGNALS)
        self._touched: set[str] = set()
        self._predicted: deque[Event] = deque(maxlen=64)
        self._sounding: set[int] = set()
        self._a_hz = 440.0

    def __getitem__(self, name: str) -> object:
        if name not in TRIGGERS and name not in SIGNALS:
            raise SidemanError(
                f"There is no stream {name!r}. {suggest(name, [*TRIGGERS, *SIGNALS])}"
            )
        if name not in self._sources:
            self._sources[name] = source = BlockWriter(self._frames)
            source.samples[:] = self._values.get(name, 0.0)
        return self._sources[name].stream

    def advance(self, start: int, events: list[Event]) -> None:
        """Fill the block that begins at frame `start`. A beat waits for its own sample."""
        while self._touched:
            name = self._touched.pop()
            self._sources[name].samples[:] = self._values.get(name, 0.0)
        waiting = [*self._predicted, *events]
        self._predicted.clear()
        for event in waiting:
            offset = round(event.time * self._rate_hz) - start
            if offset >= self._frames:
                self._predicted.append(event)
                continue
            triggers, values = self._meaning(event)
            self._values.update(values)
            is_fresh = offset > -_STALE_S * self._rate_hz or isinstance(event, Chord | NoteOff)
            offset = max(0, offset)
            for name in self._sources.keys() & values.keys():
                self._sources[name].samples[offset:] = values[name]
                self._touched.add(name)
            for name in self._sources.keys() & triggers if is_fresh else ():
                self._sources[name].samples[offset] = 1
                self._touched.add(name)

    def rest(self) -> None:
        """No more is coming: end the notes, and leave no trigger repeating."""
        self._sounding.clear()
        self._predicted.clear()
        self._values["notes"] = 0.0
        for name, source in list(self._sources.items()):
            source.samples[:] = self._values.get(name, 0.0)

    def _meaning(self, event: Event) -> tuple[list[str], dict[str, float]]:
        match event:
            case Beat(bpm=bpm, position=position, confidence=confidence):
                values = {"bpm": bpm, "position": position, "confidence": confidence}
                return ["beat", "bar"] if position == 1 else ["beat"], values
            case Chord(label=label):
                chord = parse_chord(label)
                tones = (chord.bass, *chord.pitch_classes[:3]) if chord else (-1,) * 4
                return ["chord"], dict(zip(("bass", "root", "third", "fifth"), tones, strict=True))
            case Key(label=label):
                tonic = parse_chord(label)
                return [], {"key": tonic.root if tonic else -1}
            case Tuning(a_hz=a_hz):
                self._a_hz = a_hz
            case DrumHit(drum=drum, velocity=velocity):
                return [drum], {f"{drum}_velocity": velocity / 127}
            case NoteOn(pitch=pitch, velocity=velocity, instrument=name):
                self._sounding.add(pitch)
                return ["note"], {
                    "pitch": pitch,
                    "freq": pitch_hz(pitch, self._a_hz),
                    "velocity": velocity / 127,
                    "notes": len(self._sounding),
                    "instrument": INSTRUMENTS.index(name) if name in INSTRUMENTS else -1,
                }
            case NoteOff(pitch=pitch):
                self._sounding.discard(pitch)
                return ["note_off"], {"notes": len(self._sounding)}
            case PitchBend(pitch=pitch, semitones=semitones) if pitch == self._values["pitch"]:
                return [], {"freq": pitch_hz(pitch + semitones, self._a_hz)}
        return [], {}
