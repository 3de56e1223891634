"""Live events as MIDI messages. Pure: the caller supplies the time and sends the bytes."""

from sideman import Chord, DrumHit, Event, NoteOff, NoteOn, PitchBend
from sideman.harmony import parse_chord
from sideman_host.midi import gm, xf
from sideman_host.midi.guard import WHEEL, Midi, NoteGuard, Route
from sideman_host.midi.layout import Layout
from sideman_host.midi.voicing import bass_note, voice

_CHORD_VELOCITY = 80


class Encoder:
    """Call `encode` for each event, `due` as time passes (drums end by it), and `release` last.

    Times may be in any clock that counts seconds. `layout` may be replaced at any time.
    """

    def __init__(self, layout: Layout | None = None) -> None:
        self.layout = layout or Layout()
        self.guard = NoteGuard()
        self._voicing: tuple[int, ...] = ()
        self._notes: dict[int, Route] = {}
        self._bent: set[Route] = set()

    def encode(self, event: Event, time_s: float) -> list[Midi]:
        """The messages for an event, to be sent at `time_s`."""
        parts = self.layout.parts
        match event:
            case DrumHit() if "drums" in parts:
                return self.strike(time_s, "drums", self.layout.drum_key(event), event.velocity)
            case NoteOn() if "notes" in parts:
                return self._note_on(event, time_s)
            case NoteOff() if route := self._notes.pop(event.pitch, None):
                return self.guard.off(time_s, route, event.pitch, "notes")
            case PitchBend():
                return self._bend(event, time_s)
            case Chord():
                return self._chord(event, time_s)
        return []

    def strike(self, time_s: float, part: str, key: int, velocity: int) -> list[Midi]:
        """A short note of the part `drums` or `click`."""
        route = self.layout.route(part)
        return self.guard.on(time_s, route, key, velocity, part, gm.DRUM_LENGTH_S)

    def due(self, until_s: float) -> list[Midi]:
        """The ends of drum notes, up to a time."""
        return self.guard.due(until_s)

    def release(self, time_s: float) -> list[Midi]:
        """End every note that was started here, and centre every wheel."""
        self._notes.clear()
        centred = [_wheel(time_s, route, 0.0) for route in sorted(self._bent)]
        self._bent.clear()
        return self.guard.release(time_s, lambda owner: isinstance(owner, str)) + centred

    def _note_on(self, note: NoteOn, time_s: float) -> list[Midi]:
        route = self.layout.route("notes", note.instrument)
        messages = self.encode(NoteOff(time=note.time, pitch=note.pitch), time_s)
        self._notes[note.pitch] = route
        if route in self._bent:
            self._bent.remove(route)
            messages.append(_wheel(time_s, route, 0.0))
        return messages + self.guard.on(time_s, route, note.pitch, note.velocity, "notes")

    def _bend(self, bend: PitchBend, time_s: float) -> list[Midi]:
        """The wheel moves a whole channel, so it is used only for a note that has one to itself."""
        route = self._notes.get(bend.pitch)
        if route is None or sum(held == route for held, _ in self.guard.sounding) != 1:
            return []
        self._bent.add(route)
        return [_wheel(time_s, route, bend.semitones)]

    def _chord(self, event: Chord, time_s: float) -> list[Midi]:
        chord = parse_chord(event.label)
        messages = self.guard.release(time_s, lambda owner: owner == "chords")
        if "xf" in self.layout.parts:
            messages.append(Midi(time_s, self.layout.port("chords"), xf.sysex(chord)))
        if chord and "chords" in self.layout.parts:
            self._voicing = voice(chord, self._voicing)
            route = self.layout.route("chords")
            for pitch in (bass_note(chord), *self._voicing):
                messages += self.guard.on(time_s, route, pitch, _CHORD_VELOCITY, "chords")
        return messages


def _wheel(time_s: float, route: Route, semitones: float) -> Midi:
    return Midi(time_s, route.port, bytes((WHEEL | route.channel, *gm.wheel(semitones))))
