"""The chain, and each processor, as a pyo object."""

import gc
import os
import weakref
from collections import deque
from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any, ClassVar

from sideman import Chain, Event, Processor
from sideman.arrays import Floats
from sideman.cues import Cue
from sideman.errors import SidemanError, suggest
from sideman.presets import load_preset
from sideman_host.audio.effects import build_effects
from sideman_host.devices.pyo_blocks import BlockReader, pyo
from sideman_host.engine.engine import Engine
from sideman_host.live.pyo_objects.streams import Streams
from sideman_host.live.workers.analysis import start_analysis
from sideman_host.system.ring import Ring

_UNHURRIED = ("offline", "offline_nb", "manual")
_RING_FRAMES = 1 << 18
_KEPT_EVENTS = 4096

ChainLike = str | os.PathLike[str] | Chain | Processor | Iterable[Processor]


class _CallbackState:
    """What the audio callback touches. It holds no reference to its `Listener`."""

    def __init__(self, source: Any, chain: str | Chain) -> None:
        self._server = server = source[0].getServer()
        frames, rate_hz = server.getBufferSize(), server.getSamplingRate()
        is_real_time = _is_real_time(server)
        self._ring = (Ring.create if is_real_time else Ring.unshared)(len(source), _RING_FRAMES)
        self._ring.begin(rate_hz)
        self.child = self.engine = None
        if is_real_time:
            self.child = start_analysis(self._ring, chain)
        elif isinstance(chain, Chain):
            self.engine = Engine(self._ring, chain)
        else:
            preset = load_preset(chain)
            self.engine = Engine(self._ring, Chain(preset.processors), build_effects(preset))
        self.streams = Streams(frames, rate_hz)
        self.events: deque[Event] = deque(maxlen=_KEPT_EVENTS)
        self._source = source
        self._closed = False
        self._block_reader = BlockReader(
            [pyo.Sig(stream) for stream in source], frames, _weakly(self._hear)
        )

    def close(self) -> None:
        self._closed = True
        self._block_reader.stop()
        self.streams.rest()
        if self.child:
            self.child.close(patience_s=0)
        _retire(self, self._server)

    def _hear(self, block: Floats) -> None:
        start = self._ring.written
        self._ring.write(block, 0.0)
        events: list[Event] = []
        if self.child and not self.child.channel.closed:
            events = [each for each in self.child.receive() if isinstance(each, Event)]
            if self.child.channel.closed:
                self.streams.rest()
        elif self.engine:
            for _ in range(0, block.shape[1], Engine.MOST_FRAMES):
                events += self.engine.poll()
        if not self._closed:
            self.events.extend(events)
            self.streams.advance(start, events)


def _weakly(method: Any) -> Any:
    """So that there is no cycle for the collector to break at a time of its own choosing."""
    reference = weakref.WeakMethod(method)
    return lambda block: (hear := reference()) and hear(block)


_retired: deque[tuple[_CallbackState, Any, int]] = deque()


def _retire(callback: _CallbackState, server: Any) -> None:
    """pyo crashes if an object is freed in the middle of its own callback, so each is kept until
    the server has finished that block."""
    while _retired:
        _, its_server, frame = _retired[0]
        if its_server.getIsStarted() and its_server.getCurrentTimeInSamples() == frame:
            break
        _retired.popleft()
    _retired.append((callback, server, server.getCurrentTimeInSamples()))


_servers: weakref.WeakSet[Any] = weakref.WeakSet()


def _is_real_time(base: Any) -> bool:
    """pyo's objects know only the C server, and its mode is kept in the Python one."""
    if not any(server._server is base for server in _servers):
        _servers.update(each for each in gc.get_objects() if issubclass(type(each), pyo.Server))
    return not any(server._server is base and server._audio in _UNHURRIED for server in _servers)


class Listener(pyo.PyoObject):
    """An effect that changes nothing, and offers what it hears as streams: `listener["beat"]`.

    `chain` is a preset's name or path, a `Chain`, a processor or a list of them. On a real-time
    server a copy of it runs in another process. On an offline or manual one it runs in step.
    """

    def __init__(self, input: Any, chain: ChainLike = "band", mul: Any = 1, add: Any = 0) -> None:
        pyo.pyoArgsAssert(self, "oOO", input, mul, add)
        super().__init__(mul, add)
        self._input = input
        self._in_fader = pyo.InputFader(input)
        self._through = pyo.Sig(self._in_fader, mul, add)
        self._base_objs = self._through.getBaseObjects()
        self._callback = _CallbackState(self._in_fader, _checked(chain))
        self._close = weakref.finalize(self, self._callback.close)

    def __getitem__(self, key: Any) -> Any:
        return self._callback.streams[key] if isinstance(key, str) else super().__getitem__(key)

    def setInput(self, x: Any, fadetime: float = 0.05) -> None:  # noqa: N802
        """Cross-fade to another input."""
        self._input = x
        self._in_fader.setInput(x, fadetime)

    @property
    def input(self) -> Any:
        return self._input

    @input.setter
    def input(self, x: Any) -> None:
        self.setInput(x)

    def cue(self, cue: Cue) -> None:
        """Tell the chain something, such as a `TempoHint`."""
        if self._callback.child:
            self._callback.child.channel.send(cue)
        elif self._callback.engine:
            self._callback.engine.cue(cue)

    def events(self) -> list[Event]:
        """What was heard since the last call, up to the latest 4096. Times count from creation.

        Raises `SidemanError` if the analysis process has ended.
        """
        callback = self._callback
        if (
            not callback.events
            and callback.child
            and callback.child.channel.closed
            and self._close.alive
        ):
            raise SidemanError(f"{callback.child.failure} Make a new {type(self).__name__}.")
        return [callback.events.popleft() for _ in range(len(callback.events))]

    def close(self) -> None:
        """Stop listening, and end the process. Dropping the object does the same."""
        self._close()


def _checked(chain: ChainLike) -> str | Chain:
    if isinstance(chain, str | os.PathLike):
        preset = load_preset(chain)  # so that a mistake is raised here, not in another process
        build_effects(preset)
        return str(preset.path.resolve())
    if isinstance(chain, Chain):
        return chain
    return Chain([chain] if isinstance(chain, Processor) else chain)


class _OneJob(Listener):
    """The first processors of a preset. Keywords are the settings of the last of them."""

    _PRESET: ClassVar[str]
    _COUNT: ClassVar[int] = 1

    def __init__(self, input: Any, mul: Any = 1, add: Any = 0, **settings: Any) -> None:
        *before, last = load_preset(self._PRESET).processors[: self._COUNT]
        known = [field.name for field in fields(last) if field.init]  # type: ignore[arg-type]
        for name in settings.keys() - known:
            raise SidemanError(f"There is no setting {name!r}. {suggest(name, known)}")
        super().__init__(input, [*before, replace(last, **settings)], mul, add)  # type: ignore[type-var]


class Beats(_OneJob):
    """Streams: beat, bar, bpm, position, confidence."""

    _PRESET = "beats"


class Chords(_OneJob):
    """Streams: chord, root, third, fifth, bass, key."""

    _PRESET, _COUNT = "chords", 2  # the beat steadies them


class Drums(_OneJob):
    """Streams: kick, snare, hihat, tom, cymbal, and for each a velocity: kick_velocity."""

    _PRESET = "drums"


class Notes(_OneJob):
    """Streams: note, note_off, pitch, freq, velocity, notes."""

    _PRESET = "notes"


class Instruments(_OneJob):
    """The streams of `Notes`, and instrument."""

    _PRESET, _COUNT = "notes", 2
