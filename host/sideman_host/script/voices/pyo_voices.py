"""The built-in sounds, as a pyo graph. Every note ends by itself, so none can stick."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sideman.harmony import pitch_hz
from sideman_host.devices.pyo_blocks import BlockReader, BlockWriter, pyo
from sideman_host.midi import gm
from sideman_host.script.voices.messages import Sound, StopPart
from sideman_host.synth import sounds

_MOST_WAITING = 256  # sounds, which come only a moment ahead
_MOST_A_BLOCK = 32  # notes begun, which bounds the callback's time
_TOO_LATE_S = 0.15  # after a stall, a later note would be a wrong note
_HUSH_S = 0.005  # the shortest fade that does not click
_DRUM_GAIN = 0.7


def _bass(hz: Any, level: Any) -> list[Any]:
    """A filter that closes as the note dies, as a plucked string does."""
    cutoff_hz = pyo.Sig(level, mul=2600, add=180)
    string = pyo.LFO(hz, sharp=0.6, mul=level)
    return [cutoff_hz, string, pyo.ButLP(string, cutoff_hz)]


def _keys(hz: Any, level: Any) -> list[Any]:
    """An electric piano: the harder it is struck, the brighter."""
    index = pyo.Sig(level, mul=9, add=0.2)
    return [index, pyo.FM(hz, ratio=1, index=index, mul=level)]


def _pad(hz: Any, level: Any) -> list[Any]:
    saws = pyo.SuperSaw(hz, detune=0.35, bal=0.6, mul=level)
    return [saws, pyo.ButLP(saws, 1400)]


@dataclass(frozen=True)
class _Patch:
    build: Callable[[Any, Any], list[Any]]
    """Given a frequency and a level, the objects, with the output last."""
    notes: int
    gain: float
    attack_s: float
    half_life_s: float
    release_s: float


_PATCHES = {
    "bass": _Patch(_bass, 4, 0.6, 0.004, 0.6, 0.04),
    "keys": _Patch(_keys, 16, 0.18, 0.003, 0.7, 0.09),
    "pad": _Patch(_pad, 12, 1.2, 0.25, 60.0, 0.5),
}


class _Slot:
    """One note's worth of objects, which run only while it sounds."""

    def __init__(self, frames: int) -> None:
        self.trigger = BlockWriter(frames)
        self.gate = pyo.SigTo(1, _HUSH_S, 1)
        self.nodes: list[Any] = []
        self.part, self.free_s = "", 0.0

    def prepare(self, sound: Sound, gain: float) -> float:
        """Returns how long it will sound."""
        raise NotImplementedError


class _Note(_Slot):
    def __init__(self, frames: int, patch: _Patch) -> None:
        super().__init__(frames)
        self._patch, self._hz = patch, pyo.Sig(440)
        self._level = pyo.TrigLinseg(self.trigger.stream, [(0, 0), (1, 0)], mul=self.gate)
        self.nodes = [self._hz, self._level, *patch.build(self._hz, self._level)]

    def prepare(self, sound: Sound, gain: float) -> float:
        patch, length_s = self._patch, max(sound.length_s, 0.02)
        attack_s = min(patch.attack_s, length_s / 2)
        times_s = [attack_s + (length_s - attack_s) * share for share in (0, 0.1, 0.25, 0.5, 1)]
        held = [(t, patch.gain * gain * 0.5 ** (t / patch.half_life_s)) for t in times_s]
        self._level.setList([(0, 0), *held, (length_s + patch.release_s, 0)])
        self._hz.value = pitch_hz(sound.pitch)
        return length_s + patch.release_s


class _Drum(_Slot):
    def __init__(self, frames: int, samples: list[float], rate_hz: int) -> None:
        super().__init__(frames)
        self._length_s = len(samples) / rate_hz
        table = pyo.DataTable(len(samples), init=samples)
        stroke = pyo.TrigEnv(self.trigger.stream, table, self._length_s, mul=self.gate)
        self.nodes = [stroke, pyo.Sig(stroke)]

    def prepare(self, sound: Sound, gain: float) -> float:
        self.nodes[-1].mul = _DRUM_GAIN * gain
        return self._length_s


class Voices:
    """Needs a booted server. `block_time_s` gives the time at which the block now being made will
    be heard; it is called in the audio callback."""

    def __init__(self, server: Any, block_time_s: Callable[[], float]) -> None:
        frames, rate_hz = server.getBufferSize(), round(server.getSamplingRate())
        self._frames, self._rate_hz, self._block_time_s = frames, rate_hz, block_time_s
        self.inbox: deque[Sound | StopPart] = deque(maxlen=_MOST_WAITING)
        self._waiting: deque[Sound] = deque(maxlen=_MOST_WAITING)
        self._triggered: list[_Slot] = []
        self._block_reader = BlockReader(
            [], frames, lambda _: self._on_block()
        )  # first, so that it runs first
        self._slots: dict[str, list[_Slot]] = {
            name: [_Note(frames, patch) for _ in range(patch.notes)]
            for name, patch in _PATCHES.items()
        }
        for name in gm.DRUM_NOTES:
            samples = sounds.drum(name, 127, 0, rate_hz)
            self._slots[name] = [_Drum(frames, samples.tolist(), rate_hz) for _ in range(2)]
        self._all = [slot for slots in self._slots.values() for slot in slots]
        for node in (node for slot in self._all for node in slot.nodes):
            node.stop()
        self.output = pyo.Tanh(pyo.Mix([slot.nodes[-1] for slot in self._all], 1))

    def _on_block(self) -> None:
        start_s = self._block_time_s()
        while self._triggered:
            self._triggered.pop().trigger.samples[:] = 0
        for _ in range(len(self.inbox)):
            if isinstance(message := self.inbox.popleft(), StopPart):
                self._hush(message.part)
            else:
                self._waiting.append(message)
        for _ in range(len(self._waiting)):
            sound = self._waiting.popleft()
            frame = round((sound.at_s - start_s) * self._rate_hz)
            if frame >= self._frames or len(self._triggered) >= _MOST_A_BLOCK:
                self._waiting.append(sound)
            elif start_s - sound.at_s < _TOO_LATE_S:
                self._start(sound, max(0, frame), start_s)

    def _start(self, sound: Sound, frame: int, now_s: float) -> None:
        slot = min(self._slots[sound.voice], key=lambda each: each.free_s)
        length_s = slot.prepare(sound, gm.gain(sound.velocity))
        length_s += 2 * self._frames / self._rate_hz  # pyo stops objects between blocks
        slot.part, slot.free_s, slot.gate.value = sound.part, now_s + length_s, 1
        for node in slot.nodes:
            node.play(dur=length_s)
        slot.trigger.samples[frame] = 1
        self._triggered.append(slot)

    def _hush(self, part: str) -> None:
        for sound in [sound for sound in self._waiting if sound.part == part]:
            self._waiting.remove(sound)
        for slot in self._all:
            if slot.part == part:
                slot.gate.value = 0
