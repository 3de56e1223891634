"""Each network can be trained, repeatably, from clips on disk."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from sideman.errors import SidemanError
from sideman.frames import HOP_S
from sideman.networks.flags import Flagging
from sideman.networks.runner import load_weights
from training.clip import clip_path
from training.fit import augment, beats
from training.fit.__main__ import TASKS, fit, make_batch
from training.fit.optimiser import Optimiser
from training.fit.teacher import PupilTask, TeacherTask
from training.fit.torch_layers import TorchLayers
from training.fit.weights import mean_weights, read_weights, round_path


@pytest.fixture(scope="module")
def data(clip, tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    clip.save(clip_path(folder, "band", 1))
    return folder


def loss(task, weights):
    batch = make_batch(task, (0,))
    with torch.no_grad():
        return sum(task.losses(TorchLayers(weights), batch).values())


@pytest.mark.parametrize("network", [name for name in TASKS if name != "teacher"])
def test_training_is_seeded_and_its_targets_are_what_the_shipped_weights_learned(
    network, data, monkeypatch
):
    torch.set_num_threads(1)
    monkeypatch.setattr(TASKS[network], "batch_size", 2)
    task, results = TASKS[network](data), []
    for name in ("first", "second"):
        path = data / f"{network}-{name}.npz"
        fit(task, path, {}, 0, steps=1, rate=0.004)
        with np.load(path) as stored:
            results.append(dict(stored))
    np.testing.assert_equal(*results)
    assert set(results[0]) == set(load_weights(network))
    assert loss(task, load_weights(network)) < 0.8 * loss(task, results[0])


def test_an_onset_is_flagged_with_its_age_and_one_with_no_velocity_is_unknown():
    onsets = np.array([(0.015, 0, 127), (0.015, 1, 0)])
    target = Flagging(0.01, 0.03, 0.01).targets(onsets, np.arange(8) / 100, 2, 0.01)
    assert target[:, 0, 0].tolist() == [0, 0, -1, 1, 1, -1, 0, 0]
    assert target[3:5, 0, 1] == pytest.approx([1.5, 2.5])
    assert target[:, 1, 0].max() == 0


def test_round_0_is_the_shipped_weights_and_a_later_round_must_be_trained(tmp_path):
    np.testing.assert_equal(mean_weights(tmp_path, "drums", [0, 0]), load_weights("drums"))
    with pytest.raises(SidemanError, match="Train that round"):
        read_weights(round_path(tmp_path, "drums", 1))


def test_the_teacher_starts_as_good_as_hindsight_and_a_pupil_learns_from_it(data, monkeypatch):
    monkeypatch.setattr(beats.BeatTask, "batch_size", 2)
    teacher, plain, shipped = TeacherTask(data), beats.BeatTask(data), load_weights("beats")
    fit(teacher, round_path(data, "teacher", 0), {}, 0, steps=1, rate=0.004)
    weights, batch = read_weights(round_path(data, "teacher", 0)), make_batch(plain, (0,))
    with torch.no_grad():
        large = teacher.losses(TorchLayers(weights), batch)["hindsight"]
        small = plain.losses(TorchLayers(shipped), batch)["hindsight"]
        taught = PupilTask(data, 0).losses(TorchLayers(shipped), batch)["hindsight"]
    assert sum(array.size for array in weights.values()) > 2 * sum(a.size for a in shipped.values())
    assert float(large) == pytest.approx(float(small), rel=0.05)
    assert taught != small


def test_a_swing_delays_the_off_beats_and_leaves_the_beats():
    beats_s, places = np.arange(10) * 40 * HOP_S + HOP_S, np.arange(300.0)
    read = beats._swung(places, beats_s, np.random.default_rng(0))
    assert read[::40] == pytest.approx(places[::40])
    assert 0.58 <= np.interp(60, read, places) / 40 - 1 <= 0.7


def test_a_room_rings_after_a_sound_and_never_before():
    bands = np.zeros((100, 96, 2), np.float32)
    bands[10] = 1
    level = augment.reverberate(bands, np.random.default_rng(0), HOP_S).mean(axis=(1, 2))
    assert not level[:10].any()
    assert level[10] > level[14] > level[30] > 0


def test_a_bent_note_has_one_onset_and_no_verdict_on_the_pitches_it_passes(clip, tmp_path):
    notes, bends = np.array([(0, 20, 60, 90, 1)]), np.array([(0, 20, 60, 62)])
    replace(clip, notes=notes, bends=bends).save(clip_path(tmp_path, "solo", 1))
    batch = make_batch(TASKS["notes"](tmp_path), (0,))
    assert ((batch["sounding"][:, -1] < 0).sum(-1) == 3).all()
    assert not batch["live"][:, 10:, :, 0].any()


def test_the_optimiser_moves_a_matrix_as_pytorchs_muon_does():
    torch.manual_seed(0)
    start, x = torch.randn(24, 8), torch.randn(64, 24) / 100
    ours, theirs = (start.clone().requires_grad_() for _ in range(2))
    optimiser = Optimiser({"layer": ours, "layer.bias": torch.zeros(8, requires_grad=True)})
    muon = torch.optim.Muon([theirs], 0.01, 0.05, adjust_lr_fn="match_rms_adamw")
    for _ in range(5):
        optimiser.step((x @ ours).square().sum(), 0.01)
        (x @ theirs).square().sum().backward()
        muon.step()
        muon.zero_grad()
    assert (ours - theirs).norm() < 0.05 * (theirs - start).norm()
