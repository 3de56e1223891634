"""Runs a script against the band. It has no clock of its own, so time may be real or virtual.

The clock's status and the chain's events go in. Handlers are called a moment ahead of their beats,
and their notes wait on an agenda, in beats, until the last moment. A new revision takes over at a
bar line. When a handler fails, the last revision that has not failed takes over on the same beat.
"""

import math
import threading
from collections import deque
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cache, partial
from types import SimpleNamespace

from sideman import Chord, DrumHit, Event, NoteOn
from sideman.chords.prediction import triad
from sideman.errors import SidemanError
from sideman.harmony import ChordSymbol
from sideman_host.clock.messages import Status
from sideman_host.script.band_state.state import BandState
from sideman_host.script.error_lines import explain
from sideman_host.script.harmony.tones import Harmony
from sideman_host.script.runtime.agenda import Agenda, Task
from sideman_host.script.runtime.calls import Call
from sideman_host.script.runtime.part_sender import PartSender
from sideman_host.script.runtime.parts import Control, Notes
from sideman_host.script.runtime.revision import Handler, Revision, Role, Trigger
from sideman_host.script.runtime.source_checks import find_slips
from sideman_host.script.slips import SLIP_HANDLER, Slip
from sideman_host.script.source import Source
from sideman_host.script.watchdog import WATCHDOG, Stuck

_MARGIN_S = 0.04  # beyond the clock's own lead, for handlers to run in
_TOO_LATE_S = 0.1  # after a stall, beats that passed longer ago than this are not played
_STALE_S = 1.0  # and what was played longer ago than this is not answered
_LOAD_PATIENCE_S = 60.0  # the heaviest import on a small machine
_MOST_WAITING = 4096  # many bars of any music, so more is a runaway loop
_LONGEST_ENDING_BEATS = 64
_FALLBACKS = 8  # revisions


@dataclass(slots=True)
class CallContext:
    """Whose script is running, and at which beat."""

    runtime: "Runtime"
    revision: Revision
    beat: float
    handler: Handler | None = None
    is_late: bool = False
    """Whether a stall has carried the band past this beat, so that its notes are not wanted."""
    choices: int = 0
    """How often `band.choose` has been called from here."""

    @property
    def bar_beats(self) -> int:
        return self.runtime.band_state.status.bars.beats

    @property
    def path_and_text(self) -> tuple[str, str]:
        source = self.revision.source
        return (source.path, source.text) if source else ("", "")

    def do(self, action: Notes | Control) -> None:
        if not self.is_late or isinstance(action, Control):
            self.runtime.schedule(self.revision, self.beat, action)

    def run(self, code: Callable[[], object], patience_s: float) -> BaseException | None:
        """Run the user's code from here. Returns what it raised, or `Stuck` if it took too long."""
        tokens = CONTEXT.set(self), SLIP_HANDLER.set(partial(self.runtime.slip, self.revision))
        try:
            with WATCHDOG.watching(patience_s):
                code()
        except (Exception, SystemExit, Stuck) as error:
            return error
        finally:
            CONTEXT.reset(tokens[0])
            SLIP_HANDLER.reset(tokens[1])
        return None


CONTEXT: ContextVar[CallContext | None] = ContextVar("context", default=None)
"""Set while a file loads and while a handler runs."""


class Runtime:
    """Give it the clock's status and the events, and call `advance` every few milliseconds.

    Any thread may call its public methods. Handlers run on the thread that calls `update`, `hear`
    and `advance`, with `lock` held.
    """

    def __init__(self, *, predict: bool = True) -> None:
        self.band_state = BandState(predict=predict)
        self.part_sender = PartSender(self.band_state)
        self.kept = SimpleNamespace()
        self.on_error: Callable[[str], None] = lambda text: None
        self.on_slip: Callable[[str], None] = lambda text: None
        self.on_swap: Callable[[Revision], None] = lambda revision: None
        self.patience_s = 1.0
        """For a handler to return."""
        self.lock = threading.RLock()
        self.playing = Revision()
        self.earlier: deque[Revision] = deque(maxlen=_FALLBACKS)
        """Those that can be fallen back on, oldest first."""
        self.now_s = 0.0
        self._offered: Revision | None = None
        self._agenda = Agenda()
        self._announced: tuple[ChordSymbol | None, float] = (None, -math.inf)
        self._waiting: dict[Handler, Call] = {}
        self._called_at: dict[Role, float] = {}
        self._ending: list[Notes | Control] | None = None
        self._ending_until_s = -math.inf
        self._errors: set[str] = set()
        self._has_fallen_back = False

    @property
    def latest(self) -> Revision:
        """The revision that is waiting for its bar line, or else the one that is playing."""
        return self._offered or self.playing

    @property
    def beat(self) -> float:
        """The first that a note can still be in time for."""
        lead_s = self.band_state.status.lead_s + _MARGIN_S if self.band_state.in_song else 0.0
        return self.band_state.timeline.beat_at(self.now_s + lead_s)

    @property
    def idle_s(self) -> float:
        """How long `advance` will have nothing to do, unless something is heard."""
        return (self._agenda.next_beat - self.beat) * self.band_state.timeline.period_s

    @property
    def is_ending(self) -> bool:
        """Whether the notes of `on_end` are still sounding."""
        return self.now_s < self._ending_until_s

    def load(self, source: Source) -> Revision:
        """Run a file's top level while the revision before it plays on, or raise `SidemanError`."""
        revision = Revision(source, is_loading=True)
        names = {"__name__": "__sideman__", "__file__": source.path}

        def run() -> None:
            exec(compile(source.text, source.path, "exec"), names)

        if error := CallContext(self, revision, self.beat).run(run, _LOAD_PATIENCE_S):
            raise SidemanError(explain(error, source.path))
        for slip in find_slips(revision):
            self.slip(revision, slip)
        revision.is_loading = False
        return revision

    def offer(self, revision: Revision) -> None:
        """Play it from the next bar line, or at once if there is no song."""
        with self.lock:
            self._offered = revision
            self.part_sender.prepare(revision.parts)

    def forget_script(self) -> None:
        """Make way for another script, which inherits neither kept values nor fallbacks."""
        with self.lock:
            self.kept, self._offered = SimpleNamespace(), Revision()
            self.earlier.clear()
            self.playing.source = None

    def add(self, revision: Revision, handler: Handler) -> None:
        """Add a handler to a file as it loads, or else from the next bar line."""
        if revision.is_loading:
            revision.append(handler)
        else:
            with self.lock:
                self._offered = self.latest.redefining(handler)

    def slip(self, revision: Revision, slip: Slip) -> None:
        """Tell of a slip, once for each line. Those found in loading wait for the swap."""
        if (slip.path, slip.line) not in revision.slips:
            revision.slips[slip.path, slip.line] = slip
            if not revision.is_loading:
                self.on_slip(str(slip))

    def schedule(self, revision: Revision, beat: float, action: Notes | Control) -> None:
        """Do an action `action.after` beats from a beat."""
        with self.lock:
            if max(map(len, (self._agenda, revision.opening, self._ending or ()))) >= _MOST_WAITING:
                raise SidemanError(
                    f"{_MOST_WAITING} notes are waiting. Play a few bars at a time, or wait in a "
                    "loop with `yield 1`."
                )
            written, part = beat + action.after, revision.parts.get(action.part)
            if revision.is_loading:
                revision.opening.append(action)
            elif part and self._ending is not None:
                action = self.part_sender.as_ending(part, action, self.beat)
                self._ending.append(replace(action, after=written - self.beat))
            elif part:
                # A reply to something heard is late by nature, and is due from now.
                run = partial(self._send, action, written, max(written, self.beat))
                task = Task.NOTES if isinstance(action, Notes) else Task.CONTROL
                self._agenda.add(self.part_sender.swung(part, written), task, run)

    def update(self, status: Status, now_s: float) -> None:
        """Take the clock's latest status, which may begin or end a song."""
        with self.lock:
            state, self.now_s = self.band_state, now_s
            is_other, period_s = state.is_other_song(status), state.timeline.period_s
            ending = self._ask_for_ending() if is_other and state.in_song else []
            is_panic = status.panics > state.status.panics
            state.update(status)
            if is_other or is_panic:
                self.part_sender.silence(now_s)
            if is_panic and self.is_ending:
                self._agenda.drop(Task.NOTES)
            if is_other:
                self._begin_song()
                self._play_ending(ending, period_s / state.timeline.period_s)

    def hear(self, event: Event, at_s: float, now_s: float) -> None:
        """Take an event that sounded at `at_s`, and call the handlers that answer it."""
        with self.lock:
            self.now_s = now_s
            if not self.band_state.hear(event, at_s) or now_s - at_s > _STALE_S:
                return
            if isinstance(event, DrumHit | NoteOn):
                trigger: Trigger = "hit" if isinstance(event, DrumHit) else "note"
                self._trigger(trigger, self.band_state.beat_at(at_s), event)
            elif isinstance(event, Chord) and at_s <= now_s:
                self._announce_chord(self.beat)

    def advance(self, now_s: float) -> None:
        """Call the handlers that are due, and send the notes that cannot wait."""
        with self.lock:
            self.now_s = now_s
            self.band_state.advance(now_s)
            if not self.band_state.in_song and not self.is_ending:
                self._swap(self.beat)
            self.part_sender.sync(self.playing.parts, now_s)
            self.part_sender.correct(now_s)
            self._agenda.run(self.beat)

    def end_song(self) -> None:
        """End the song, if there is one. Its ending plays while `advance` is still called."""
        with self.lock:
            self.update(Status(panics=self.band_state.status.panics), self.now_s)

    def close(self) -> None:
        """End the song, if there is one, and every note."""
        with self.lock:
            self.end_song()
            self._agenda.drop(*Task)
            self.part_sender.sync({}, self.now_s)

    def _begin_song(self) -> None:
        """Beats are numbered afresh, so nothing that was waiting for one is kept."""
        self._agenda.drop(*Task)
        for record in (self._waiting, self._called_at, self.playing.cycle_steps):
            record.clear()
        self._announced = (self._announced[0], -math.inf)
        if self.band_state.in_song:
            self._push_beat(math.ceil(self.band_state.timeline.beat_at(self.now_s)))

    def _ask_for_ending(self) -> list[Notes | Control]:
        """Run `on_end` while the song can still be asked about, and collect what it plays."""
        self.band_state.hold_last_chord()
        self._ending = []
        self._trigger("end", self.beat)
        ending, self._ending = self._ending, None
        return [] if self.band_state.is_stopped else ending

    def _play_ending(self, ending: list[Notes | Control], stretch: float) -> None:
        """`stretch` keeps it in the tempo of the song that has ended."""
        last_beat = -math.inf
        for action in ending:
            action = replace(action, after=action.after * stretch)
            if isinstance(action, Notes):
                action = replace(action, beats=action.beats * stretch)
                last_beat = max(last_beat, action.after + action.beats)
            self.schedule(self.playing, self.beat, action)
        last_beat = self.beat + min(last_beat, _LONGEST_ENDING_BEATS * stretch)
        self._ending_until_s = self.band_state.timeline.time_at(last_beat) + _MARGIN_S

    def _push_beat(self, beat: int) -> None:
        self._agenda.add(beat, Task.COUNT, partial(self._count, beat))

    def _count(self, beat: int) -> None:
        self._push_beat(beat + 1)
        self.band_state.enter(beat)
        bar, position = self.band_state.place(beat)
        if bar and not self._is_past(beat):
            if position == 1 and not self._swap(beat) and bar == 1:
                self._open(beat)
            self._agenda.add(beat, Task.ANNOUNCE, partial(self._announce, beat, position == 1))

    def _announce(self, beat: int, is_bar_line: bool) -> None:
        if is_bar_line:
            phrase = self.band_state.collector.cut_phrase(beat, self.band_state.status.bars)
            self._trigger("bar", beat)
            if phrase:
                self._trigger("phrase", beat, phrase)
        self._announce_chord(beat)
        self._push_calls(beat)

    def _announce_chord(self, beat: float) -> None:
        (last, last_beat), chord = self._announced, self.band_state.known_chord(beat)
        # A seventh or an inversion takes a moment to be heard, so for a beat it is no news.
        is_detail = chord and last and triad(chord) == triad(last) and beat - last_beat < 1
        if chord != last and not is_detail:
            self._announced = (chord, beat)
            if chord:
                self.band_state.lead_voices(chord)
                harmony = replace(self.band_state.harmony(beat), chord=chord)
                self._trigger("chord", beat, Harmony(harmony))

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
                self._agenda.add(beat, Task.CALL, partial(self._call_on_beat, handler, beat))

    def _call_on_beat(self, handler: Handler, beat: float) -> None:
        is_done = beat < self._called_at.get(handler.role, -math.inf) + 1e-4  # before a fallback
        if not is_done and not self._is_past(beat) and self._begin_call(handler, beat):
            self._called_at[handler.role] = beat

    def _trigger(self, trigger: Trigger, beat: float, *arguments: object) -> None:
        """Call a trigger's handlers. After a fallback, those that have answered are passed over."""
        answered: set[Role] = set()
        revision = None
        while revision is not self.playing:
            revision = self.playing
            for handler in revision.handlers:
                if handler.trigger != trigger or handler.role in answered:
                    continue
                self._begin_call(handler, beat, *arguments)
                if self.playing is not revision:
                    break
                answered.add(handler.role)

    def _begin_call(self, handler: Handler, beat: float, *arguments: object) -> bool:
        """A generator that is still going keeps its turn on a beat, and loses it to a new chord."""
        if handler in self._waiting and handler.trigger in ("bar", "every"):
            return False
        call = Call(handler, arguments, beat)
        has_worked = self._step(call)
        while handler.trigger == "end" and call.beat - beat < _LONGEST_ENDING_BEATS:
            if call.is_finished or not self._step(call):
                break
        return has_worked

    def _resume(self, call: Call) -> None:
        if call.handler.trigger != "chord" or self._waiting.get(call.handler) is call:
            self._step(call, is_late=self._is_past(call.beat))

    def _step(self, call: Call, is_late: bool = False) -> bool:
        """Run a call up to its next wait. Returns whether it ran without an error."""
        handler, added = call.handler, self._agenda.added
        self._waiting.pop(handler, None)
        if handler not in self.playing.handlers:
            return False
        context = CallContext(self, self.playing, call.beat, handler, is_late)
        if error := context.run(call.step, self.patience_s):
            self._recover(handler, error, added)
        elif not call.is_finished and len(self._agenda) < _MOST_WAITING:
            self._waiting[handler] = call
            self._agenda.add(call.beat, Task.RESUME, partial(self._resume, call))
        return not error

    def _recover(self, handler: Handler, error: BaseException, added: int) -> None:
        """Tell of an error, and fall back if that is possible. If not, the rest plays on."""
        failed, handler.has_failed = self.playing, True
        text = explain(error, failed.path)
        # An older revision's lines are no longer those of the file, so its errors would mislead.
        if handler.name not in self._errors and not (self._has_fallen_back and failed.source):
            self._errors.add(handler.name)
            self.on_error(text)
        if self.earlier and not handler.replaced:
            self._has_fallen_back = True
            self._install(self.earlier.pop(), self._agenda.beat)
        elif handler.replaced or isinstance(error, Stuck):
            self.playing = failed.without(handler)
        else:
            return
        self._agenda.drop(Task.CONTROL, Task.NOTES, since=added)
        if self.band_state.in_song and self.band_state.place(self.beat)[0]:
            self._push_calls(self._agenda.beat)

    def _swap(self, beat: float) -> bool:
        if not (revision := self._offered):
            return False
        self._offered, self._has_fallen_back, self._errors = None, False, set()
        # A revision made in a REPL shares its parts, and so their notes, with the one before.
        is_reload = revision.parts is not self.playing.parts
        if is_reload:
            if self.playing.source and not self.playing.has_failed:
                self.earlier.append(self.playing)
            self._agenda.drop(Task.RESUME, Task.CALL, Task.CONTROL, Task.NOTES)
        self._install(revision, beat)
        self.on_swap(revision)
        for slip in revision.slips.values() if is_reload else ():
            self.on_slip(str(slip))
        self._open(beat)
        return True

    def _install(self, revision: Revision, beat: float) -> None:
        if revision.parts is not self.playing.parts:
            self._waiting.clear()
            self.band_state.expected = revision.expected
            self.band_state.lead(revision.lead, beat if self.band_state.in_song else self.beat)
        self.playing = revision

    def _open(self, beat: float) -> None:
        """Do what the file's top level asked for. Its notes wait for a song."""
        for action in self.playing.opening:
            if self.band_state.in_song or isinstance(action, Control):
                self.schedule(self.playing, beat, action)

    def _send(self, action: Notes | Control, written: float, due: float) -> None:
        self.part_sender.sync(self.playing.parts, self.now_s)
        is_stale = isinstance(action, Notes) and self._is_past(due)
        if (part := self.playing.parts.get(action.part)) and not is_stale:
            self.part_sender.send(part, action, written, self.now_s)


@cache
def own_runtime() -> Runtime:
    """This process's: the one that a program, a REPL or a script's own thread talks to."""
    return Runtime()
