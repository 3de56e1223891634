"""Runs a script against the band. It has no clock of its own, so time may be real or virtual."""

import math
import threading
from collections import deque
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, partial
from types import SimpleNamespace

from sideman import Chord, DrumHit, Event, NoteOn
from sideman.chords.prediction import triad
from sideman.errors import SidemanError
from sideman.harmony import ChordSymbol
from sideman_host.clock.messages import Status
from sideman_host.script.band_state.state import BandState
from sideman_host.script.harmony.tones import Harmony
from sideman_host.script.runtime.agenda import Agenda, Task
from sideman_host.script.runtime.part_sender import PartSender
from sideman_host.script.runtime.parts import Control, Notes
from sideman_host.script.runtime.revision import Handler, Revision, Source, Trigger, explain
from sideman_host.script.runtime.watchdog import WATCHDOG, Stuck

_MARGIN_S = 0.04  # beyond the clock's own lead, for handlers to run in
_TOO_LATE_S = 0.1  # after a stall, beats that passed longer ago than this are not played
_STALE_S = 1.0  # and what was played longer ago than this is not answered
_LOAD_PATIENCE_S = 60.0  # the heaviest import on a small machine
_MOST_WAITING = 4096  # many bars of any music, so more is a runaway loop
_FALLBACKS = 8  # revisions


@dataclass(frozen=True, slots=True)
class CallContext:
    """Whose script is running, and at which beat."""

    runtime: "Runtime"
    revision: Revision
    beat: float

    def do(self, action: Notes | Control) -> None:
        self.runtime.schedule(self.revision, self.beat, action)

    def run(self, code: Callable[[], object], patience_s: float) -> BaseException | None:
        """Run the user's code from here. Returns what it raised, or `Stuck` if it took too long."""
        token = CONTEXT.set(self)
        try:
            with WATCHDOG.watching(patience_s):
                code()
        except (Exception, SystemExit, Stuck) as error:
            return error
        finally:
            CONTEXT.reset(token)
        return None


CONTEXT: ContextVar[CallContext | None] = ContextVar("context", default=None)
"""Set while a file loads and while a handler runs."""


class Runtime:
    """Give it the clock's status and the events, and call `advance` every few milliseconds."""

    def __init__(self, *, predict: bool = True) -> None:
        self.band_state = BandState(predict=predict)
        self.part_sender = PartSender(self.band_state)
        self.kept = SimpleNamespace()
        self.on_error: Callable[[str], None] = lambda text: None
        self.on_swap: Callable[[Revision], None] = lambda revision: None
        self.patience_s = 1.0
        """For a handler to return."""
        self.lock = threading.RLock()
        self.playing = Revision()
        self.earlier: deque[Revision] = deque(maxlen=_FALLBACKS)
        self.now_s = 0.0
        self._offered: Revision | None = None
        self._agenda = Agenda()
        self._told: tuple[ChordSymbol | None, float] = (None, -math.inf)
        self._last_error = ""

    @property
    def latest(self) -> Revision:
        return self._offered or self.playing

    @property
    def beat(self) -> float:
        """The first that a note can still be in time for."""
        return self.band_state.timeline.beat_at(self.now_s + self._lead_s)

    def load(self, source: Source) -> Revision:
        """Run a file's top level, on any thread, while the revision before it plays on."""
        revision = Revision(source, is_loading=True)
        names = {"__name__": "__sideman__", "__file__": source.path}

        def run() -> None:
            exec(compile(source.text, source.path, "exec"), names)

        if error := CallContext(self, revision, self.beat).run(run, _LOAD_PATIENCE_S):
            raise SidemanError(explain(error, source))
        revision.is_loading = False
        return revision

    def offer(self, revision: Revision) -> None:
        """Play it from the next bar line, or at once if there is no song."""
        with self.lock:
            self._offered = revision

    def add(self, revision: Revision, handler: Handler) -> None:
        if revision.is_loading:
            revision.handlers = revision.adding(handler).handlers
        else:
            with self.lock:
                self._offered = self.latest.adding(handler)

    def schedule(self, revision: Revision, beat: float, action: Notes | Control) -> None:
        with self.lock:
            if max(len(self._agenda), len(revision.opening)) >= _MOST_WAITING:
                raise SidemanError(f"{_MOST_WAITING} notes are waiting. Play a few bars at a time.")
            if revision.is_loading:
                revision.opening.append(action)
            elif part := revision.parts.get(action.part):
                written = beat + action.after
                # A reply to something heard is late by nature, and is due from now.
                run = partial(self._send, action, written, max(written, self.beat))
                task = Task.NOTES if isinstance(action, Notes) else Task.CONTROL
                self._agenda.add(self.part_sender.swung(part, written), task, run)

    def update(self, status: Status, now_s: float) -> None:
        with self.lock:
            self.now_s, is_other = now_s, self.band_state.is_other_song(status)
            if is_other and self.band_state.in_song:
                self._tell("end", self.beat)
            if status.panics > self.band_state.status.panics:
                self.part_sender.sync({})
            self.band_state.update(status)
            if is_other:
                self._agenda.drop(*Task)
                self.part_sender.sync({})  # ends every note; the programs are then sent again
                self._told = (self._told[0], -math.inf)
                if self.band_state.in_song:
                    self._push_beat(math.ceil(self.band_state.timeline.beat_at(now_s)))

    def hear(self, event: Event, at_s: float, now_s: float) -> None:
        with self.lock:
            self.now_s = now_s
            if not self.band_state.hear(event, at_s) or now_s - at_s > _STALE_S:
                return
            if isinstance(event, DrumHit | NoteOn):
                trigger: Trigger = "hit" if isinstance(event, DrumHit) else "note"
                self._tell(trigger, self.band_state.beat_at(at_s), event)
            elif isinstance(event, Chord) and at_s <= now_s:
                self._tell_chord(self.beat)

    def advance(self, now_s: float) -> None:
        with self.lock:
            self.now_s = now_s
            self.band_state.settle(now_s)
            if not self.band_state.in_song:
                self._swap(self.beat)
            self.part_sender.sync(self.playing.parts)
            self._agenda.run(self.beat)

    def close(self) -> None:
        """End the song, if there is one, and every note."""
        with self.lock:
            self.update(Status(), self.now_s)
            self.part_sender.sync({})

    @property
    def _lead_s(self) -> float:
        return self.band_state.status.lead_s + _MARGIN_S if self.band_state.in_song else 0.0

    def _push_beat(self, beat: int) -> None:
        self._agenda.add(beat, Task.ENTER, partial(self._enter, beat))

    def _enter(self, beat: int) -> None:
        band_state = self.band_state
        self._push_beat(beat + 1)
        band_state.enter(beat)
        bar, position = band_state.place(beat)
        if not bar or self._is_past(beat):
            return
        if position == 1:
            if not self._swap(beat) and bar == 1:
                self._open(beat)
            phrase = band_state.collector.cut_phrase(beat, band_state.status.bars)
            self._tell("bar", beat)
            if phrase:
                self._tell("phrase", beat, phrase)
        self._tell_chord(beat)
        self._push_calls(beat)

    def _is_past(self, beat: float) -> bool:
        return self.now_s - self.band_state.timeline.time_at(beat) > _TOO_LATE_S

    def _push_calls(self, start: float) -> None:
        """Queue the `every` handlers from a beat up to the next whole one."""
        bar, position = self.band_state.place(start)
        elapsed = (bar - 1) * self.band_state.status.bars.beats + position - 1
        edges = (elapsed, math.floor(elapsed) + 1)
        self._agenda.drop(Task.CALL)
        for handler in (each for each in self.playing.handlers if each.trigger == "every"):
            for step in range(*(math.ceil(edge / handler.beats - 1e-4) for edge in edges)):
                beat = round(start + step * handler.beats - elapsed, 9)
                self._agenda.add(beat, Task.CALL, partial(self._call, handler, beat))

    def _tell_chord(self, beat: float) -> None:
        (told, told_beat), chord = self._told, self.band_state.chord(beat)
        # A seventh or an inversion takes a moment to be heard, so for a beat it is no news.
        is_detail = chord and told and triad(chord) == triad(told) and beat - told_beat < 1
        if chord != told and not is_detail:
            self._told = (chord, beat)
            if chord:
                self.band_state.lead_voices(chord)
                self._tell("chord", beat, Harmony(self.band_state.outlook(beat)))

    def _tell(self, trigger: Trigger, beat: float, *arguments: object) -> None:
        revision = self.playing
        for handler in revision.handlers:
            if handler.trigger == trigger:
                self._call(handler, beat, *arguments)
            if self.playing is not revision:  # it failed, so the one before answers instead
                self._tell(trigger, beat, *arguments)
                return

    def _call(self, handler: Handler, beat: float, *arguments: object) -> None:
        revision = self.playing
        if handler not in revision.handlers or (handler.trigger == "every" and self._is_past(beat)):
            return
        run = partial(handler.function, *arguments)
        if not (error := CallContext(self, revision, beat).run(run, self.patience_s)):
            return
        if (text := explain(error, revision.source)) != self._last_error:
            self._last_error = text
            self.on_error(text)
        if self.earlier:
            self._install(self.earlier.pop(), beat)
            if handler.trigger == "every":
                self._push_calls(beat)
        elif isinstance(error, Stuck):  # there is no other revision, so the rest of this plays on
            revision.handlers = tuple(each for each in revision.handlers if each is not handler)

    def _swap(self, beat: float) -> bool:
        if revision := self._offered:
            if self.playing.source or self.playing.handlers:
                self.earlier.append(self.playing)
            self._offered, self._last_error = None, ""
            self._install(revision, beat)
            self.on_swap(revision)
            self._open(beat)
        return revision is not None

    def _open(self, beat: float) -> None:
        """Do what the file's top level asked for. Its notes wait for a song."""
        for action in self.playing.opening:
            if self.band_state.in_song or isinstance(action, Control):
                self.schedule(self.playing, beat, action)

    def _install(self, revision: Revision, beat: float) -> None:
        # A revision made in a REPL shares its parts, and so their notes, with the one before.
        if revision.parts is not self.playing.parts:
            self._agenda.drop(Task.CALL, Task.CONTROL, Task.NOTES)
            self.band_state.expected = revision.expected
            self.band_state.lead(revision.lead, beat)
        self.playing = revision

    def _send(self, action: Notes | Control, written: float, due: float) -> None:
        self.part_sender.sync(self.playing.parts)
        is_stale = isinstance(action, Notes) and self._is_past(due)
        if (part := self.playing.parts.get(action.part)) and not is_stale:
            self.part_sender.send(part, action, written, self.now_s)


@cache
def own_runtime() -> Runtime:
    """This process's: the one that a program, a REPL or a script's own thread talks to."""
    return Runtime()
