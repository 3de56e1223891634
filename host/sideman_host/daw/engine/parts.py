"""Notes, drums and chords as MIDI, each after its delay. Pure; times are the ring's."""

from sideman import Chord, DrumHit, Event
from sideman.harmony import NO_CHORD
from sideman_host.daw.engine.delays import Delays
from sideman_host.daw.parameters import Controls
from sideman_host.midi.encoder import Encoder
from sideman_host.midi.guard import Midi
from sideman_host.midi.layout import Layout

PARTS = ("notes", "drums", "chords")


class Parts:
    def __init__(self) -> None:
        self._encoder = Encoder(Layout(parts=()))
        self.chord = Chord(time=0.0, label=NO_CHORD)

    def choose(self, controls: Controls, now_s: float, delays: Delays) -> list[Midi]:
        """Send the parts that are switched on. A chord may last for bars, so it follows at once."""
        before = self._encoder.layout.parts
        parts = tuple(part for part in PARTS if controls[part])
        if parts != before:
            self._encoder.layout = Layout(parts=parts)
        if ("chords" in parts) == ("chords" in before):
            return []
        return self.hear(self.chord, now_s, delays)

    def hear(self, event: Event, at_s: float, delays: Delays) -> list[Midi]:
        part = "drums" if isinstance(event, DrumHit) else "notes"
        if isinstance(event, Chord):
            part, self.chord = "chords", event
        return self._encoder.encode(event, at_s + delays.seconds(part))

    def due(self, now_s: float, delays: Delays) -> list[Midi]:
        return self._encoder.due(now_s + delays.drums_settled_s)

    def release(self, now_s: float, delays: Delays) -> list[Midi]:
        self.chord = Chord(time=0.0, label=NO_CHORD)
        return self._encoder.release(now_s + max(map(delays.seconds, PARTS)))
