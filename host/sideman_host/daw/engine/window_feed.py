"""What the plugin's window shows of the live engine. Events are written only while one is open."""

from sideman import Chord, DrumHit, Event, Key, NoteOff, NoteOn
from sideman.events import DRUMS
from sideman.harmony import ChordSymbol, parse_chord
from sideman_host.clock.messages import Pulsed
from sideman_host.daw.shared_layout import Display, Heard, HeardKind
from sideman_host.daw.shell_link import fitted, show_text
from sideman_host.daw.user_presets import user_preset_names
from sideman_host.music.spelling import chord_name, key_name
from sideman_host.system.shared_memory import memory_fence


class WindowFeed:
    """Frames are the ring's."""

    def __init__(self, display: Display) -> None:
        self._display = display
        self._key: ChordSymbol | None = None
        self._open_windows = 0
        self._problem: str | None = None

    def refresh(self, problem: str) -> None:
        """Call it often, with what is wrong, if anything."""
        display = self._display
        if problem != self._problem:
            self._problem = problem
            show_text(display, "engine_problem", problem)
        if display.open_windows != self._open_windows:
            self._open_windows = display.open_windows
            for field, name in zip(display.user_presets, user_preset_names(), strict=True):
                field.value = fitted(name, len(field))

    def restart(self, frame: int) -> None:
        """What follows has nothing to do with what was heard before."""
        self._key = None
        for field in ("chord", "next_chord", "key"):
            show_text(self._display, field, "")
        self._write(frame, HeardKind.ALL_NOTES_OFF)

    def hear(self, event: Event, frame: int) -> None:
        match event:
            case NoteOn():
                self._write(frame, HeardKind.NOTE_ON, event.pitch, event.velocity)
            case NoteOff():
                self._write(frame, HeardKind.NOTE_OFF, event.pitch)
            case DrumHit():
                self._write(frame, HeardKind.DRUM, DRUMS.index(event.drum), event.velocity)
            case Chord():
                name = self._name(event.label)
                show_text(self._display, "chord", name)
                show_text(self._display, "next_chord", self._name(event.next_label))
                self._write(frame, HeardKind.CHORD, name=name)
            case Key():
                self._key = parse_chord(event.label)
                show_text(self._display, "key", key_name(self._key) if self._key else "")

    def beat(self, beat: Pulsed, frame: int) -> None:
        self._write(frame, HeardKind.BEAT, beat.position, beat.beats_per_bar)

    def _name(self, label: str | None) -> str:
        chord = parse_chord(label) if label else None
        return chord_name(chord, self._key) if chord else ""

    def _write(
        self, frame: int, kind: HeardKind, key: int = 0, amount: int = 0, name: str = ""
    ) -> None:
        if self._open_windows:
            display, events = self._display, self._display.heard
            event = Heard(frame, kind, key, amount, fitted(name, Heard.name.size))
            events[display.heard_count % len(events)] = event
            memory_fence()
            display.heard_count += 1
