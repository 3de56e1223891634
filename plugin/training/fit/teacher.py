"""A large non-causal beat network, and the small one as its pupil.

The teacher is too slow to ship. It stands on the small network, which stays as it is, and learns a
correction to the hindsight head from the whole clip. So it starts no worse than that head, and all
its training goes into what the head gets wrong. The pupil's targets are then part the labels and
part the teacher's opinion, which also covers real music whose bar lines are unknown.
"""

from pathlib import Path

import torch
from torch import Tensor

from sideman.networks import rhythm
from sideman.networks.layers import Layers, Taps, regroup, residual, with_rises
from training.fit.beats import BeatTask, head_losses
from training.fit.task import Batch
from training.fit.torch_layers import TorchLayers
from training.fit.weights import read_weights, round_path

_WIDTH = 192
_SPACINGS = (3, 10, 23, 47)  # frames: from a sixteenth note to two beats
_TRUST = 0.5  # the teacher's share of a target that has a label
_TAUGHT = {"phase": rhythm.PHASE, "tempo": rhythm.TEMPO, "place": rhythm.PLACE}


def teacher(net: Layers, small: Layers, bands: Tensor) -> Tensor:
    """An answer laid out as the beat network's."""
    with torch.no_grad():
        trunk = rhythm.beat_trunk(small, bands)
        answer = rhythm.beat_hindsight(small, trunk)
    sound = net.relu(net.conv("bands", regroup(with_rises(net, bands), 1), 64))
    x = net.join(trunk, net.dropout(sound), answer.softmax(-1))
    x = net.relu(net.conv("in", x, _WIDTH))
    for index, spacing in enumerate(_SPACINGS):
        x = residual(net, f"time{index}", x, Taps(3, spacing), ahead=spacing)
    x = net.join(x, net.lstm("forward", x, 128), net.lstm("backward", x, 128, backward=True))
    x = net.relu(net.conv("mix", net.dropout(x), _WIDTH))
    return answer + net.conv("teacher.out", x, answer.shape[-1])


class TeacherTask(BeatTask):
    """Trains the teacher, on round 0 of the beat network."""

    def __init__(self, data: Path, held_out: bool = False) -> None:
        super().__init__(data, held_out)
        self._small = TorchLayers(read_weights(round_path(data, "beats", 0)))

    def losses(self, net: Layers, batch: Batch) -> dict[str, Tensor]:
        return head_losses("hindsight", teacher(net, self._small, batch["input"]), batch)


class PupilTask(BeatTask):
    """Trains the beat network under a round of the teacher."""

    def __init__(self, data: Path, teacher_round: int) -> None:
        super().__init__(data)
        self._small = TorchLayers(read_weights(round_path(data, "beats", 0)))
        self._teacher = TorchLayers(read_weights(round_path(data, "teacher", teacher_round)))

    def losses(self, net: Layers, batch: Batch) -> dict[str, Tensor]:
        with torch.no_grad():
            y = teacher(self._teacher, self._small, batch["input"])[:, :, 0]
        has_beat, taught = batch["phase"].sum(-1, keepdim=True), dict(batch)
        for name, outputs in _TAUGHT.items():
            opinion = y[..., outputs].softmax(-1) * has_beat
            taught[name] = torch.lerp(batch[name], opinion, _TRUST)
        return super().losses(net, taught | {"unplaced": torch.zeros_like(has_beat)})
