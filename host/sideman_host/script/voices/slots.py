"""One note's worth of pyo objects. They run only while it sounds, and it always ends by itself."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sideman.arrays import Floats
from sideman.harmony import pitch_hz
from sideman_host.devices.pyo_blocks import BlockWriter, pyo
from sideman_host.midi import gm
from sideman_host.script.played.messages import PartNote, PartSettings
from sideman_host.script.voices.patches import Patch

_FADE_S = 0.005  # the shortest that does not click
_SHORTEST_NOTE_S = 0.02
_SAMPLE_GAIN = 0.7
_SAMPLE_RELEASE_S = 0.08
_CUBIC = 4  # pyo's number for that interpolation


class Sample(NamedTuple):
    table: Any
    length_s: float
    pitch: int
    name: str
    """A sample with a name is played whole and as it is. Any other is transposed and damped."""


def sample_of(audio: Floats, rate_hz: float, pitch: int, name: str) -> Sample:
    """`audio` is (frames, channels). Channels after the second are left out."""
    table = pyo.DataTable(len(audio), chnls=2)
    for channel in range(2):
        np.asarray(table.getBuffer(channel))[:] = audio[:, min(channel, audio.shape[1] - 1)]
    return Sample(table, len(audio) / rate_hz, pitch, name)


class Slot(ABC):
    """Make it outside the audio callback. Call its methods only inside."""

    def __init__(self, frames: int) -> None:
        self.trigger = BlockWriter(frames)
        self.note: PartNote | None = None
        self.free_s = 0.0
        """When it will next be silent."""
        self._gate = pyo.SigTo(1, _FADE_S, 1)
        self._nodes: list[Any] = []
        self.output: Any = None
        """In stereo."""

    def start(self, note: PartNote, part: PartSettings, now_s: float, block_s: float) -> None:
        """Sound a note, from the frame at which `trigger` is next set."""
        length_s = self._prepare(note) + 2 * block_s  # pyo stops objects between blocks
        self.note, self.free_s, self._gate.value = note, now_s + length_s, 1
        self.place(part)
        for node in (*self._nodes, self.output):
            node.play(dur=length_s)

    def place(self, part: PartSettings) -> None:
        """Take a part's volume and pan. The pan keeps the power, and the centre is at unity."""
        angle, gain = (part.pan + 1) * math.pi / 4, part.volume * math.sqrt(2)
        self.output.mul = [gain * math.cos(angle), gain * math.sin(angle)]

    def cut(self, now_s: float) -> None:
        """Fade out at once."""
        self._gate.value, self.note, self.free_s = 0, None, min(self.free_s, now_s)

    def _connect(self, nodes: list[Any]) -> None:
        self._nodes, self.output = nodes, pyo.Sig(nodes[-1], mul=[1, 1])
        for node in (*nodes, self.output):
            node.stop()

    def _envelope(self) -> Any:
        return pyo.TrigLinseg(self.trigger.stream, [(0, 0), (1, 0)], mul=self._gate)

    @abstractmethod
    def _prepare(self, note: PartNote) -> float:
        """Returns how long it will sound."""


class PatchSlot(Slot):
    def __init__(self, frames: int, patch: Patch) -> None:
        super().__init__(frames)
        self._patch, self._hz = patch, pyo.Sig(440)
        self._level, self._opening = self._envelope(), None
        nodes = [self._hz, self._level, *patch.build(self._hz, self._level, self.trigger.stream)]
        if patch.tail_s:  # which also ends the notes of a voice that ignores its level
            self._opening = self._envelope()
            nodes += [self._opening, pyo.Sig(nodes[-1], mul=self._opening)]
        self._connect(nodes)

    def _prepare(self, note: PartNote) -> float:
        patch, length_s = self._patch, max(note.end_s - note.start_s, _SHORTEST_NOTE_S)
        attack_s, gain = min(patch.attack_s, length_s / 2), patch.gain * gm.gain(note.velocity)
        times_s = [attack_s + (length_s - attack_s) * share for share in (0, 0.1, 0.25, 0.5, 1)]
        held = [(time_s, gain * 0.5 ** (time_s / patch.half_life_s)) for time_s in times_s]
        end_s = length_s + patch.release_s
        self._level.setList([(0, 0), *held, (end_s, 0)])
        if self._opening:
            self._opening.setList([(0, 0), (attack_s, 1), (end_s, 1), (end_s + patch.tail_s, 0)])
        self._hz.value = pitch_hz(note.pitch)
        return end_s + patch.tail_s


class SampleSlot(Slot):
    def __init__(self, frames: int, samples: Sequence[Sample]) -> None:
        super().__init__(frames)
        self._samples, self._level = samples, self._envelope()
        self._reader = pyo.TrigEnv(self.trigger.stream, samples[0].table, 1, _CUBIC, self._level)
        self._connect([self._level, self._reader])

    def _prepare(self, note: PartNote) -> float:
        sample = min(self._samples, key=lambda s: (s.name != note.drum, abs(s.pitch - note.pitch)))
        gain, length_s = _SAMPLE_GAIN * gm.gain(note.velocity), sample.length_s
        held_s, release_s = length_s, _FADE_S
        if not sample.name:
            length_s *= pitch_hz(sample.pitch) / pitch_hz(note.pitch)
            held_s, release_s = max(note.end_s - note.start_s, _SHORTEST_NOTE_S), _SAMPLE_RELEASE_S
        self._reader.table, self._reader.dur = sample.table, length_s
        self._level.setList([(0, gain), (held_s, gain), (held_s + release_s, 0)])
        return min(length_s, held_s + release_s)
