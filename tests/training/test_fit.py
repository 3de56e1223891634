"""Each network can be trained, repeatably, from clips on disk."""

import numpy as np
import pytest
import torch

from sideman.networks.flags import Flagging
from sideman.networks.runner import load_weights
from sideman_host.synth import band_take
from training import label, validation
from training.clip import DRUM_KINDS, FRAMES, INSTRUMENTS, RATE_HZ, Clip, clip_path
from training.fit.__main__ import TASKS, fit, make_batch
from training.fit.torch_layers import TorchLayers


@pytest.fixture(scope="module")
def clip():
    drums, rest = (band_take(rate=RATE_HZ, bars=10, parts=p) for p in (["drums"], ["bass", "keys"]))
    kinds = [kind.removesuffix("_closed") for kind in DRUM_KINDS]
    return Clip(
        drums=drums.audio[:FRAMES],
        rest=rest.audio[:FRAMES],
        beats=np.array([(beat.time, beat.position) for beat in rest.beats]),
        has_beats=True,
        chord_times=np.array([chord.time for chord in rest.chords]),
        chord_labels=tuple(chord.label for chord in rest.chords),
        hits=np.array([(hit.time, kinds.index(hit.drum), hit.velocity) for hit in drums.hits]),
        notes=np.array(
            [
                (n.start_s, n.end_s, n.pitch, n.velocity, INSTRUMENTS.index(n.instrument))
                for n in rest.notes
            ]
        ),
    )


@pytest.fixture(scope="module")
def data(clip, tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    clip.save(clip_path(folder, "band", 1))
    return folder


def loss(task, weights):
    batch = make_batch(task, (0,))
    with torch.no_grad():
        return sum(
            task.losses(TorchLayers(weights), {**batch, "input": batch["input"].float()}).values()
        )


@pytest.mark.parametrize("network", TASKS)
def test_training_is_seeded_and_its_targets_are_what_the_shipped_weights_learned(
    network, data, monkeypatch
):
    torch.set_num_threads(1)
    monkeypatch.setattr(TASKS[network], "batch_size", 2)
    task, results = TASKS[network](data), []
    for name in ("first", "second"):
        path = data / f"{network}-{name}.npz"
        fit(task, path, data / "none.npz", 0, steps=1, rate=0.004)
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


def test_real_music_is_labelled_as_it_was_played(clip, tmp_path):
    validation.export(clip, tmp_path / "piece")
    (tmp_path / "piece.notes").unlink()
    ((kind, labelled),) = label.label(tmp_path / "piece.flac")
    assert kind == "real"
    assert labelled.beats[:30, 0] == pytest.approx(clip.beats[:30, 0], abs=0.02)
    assert labelled.chord_labels[1:5] == clip.chord_labels[:4]
