"""The numpy and the kernels that ship must compute what PyTorch trained."""

from unittest import mock

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from sideman import native
from sideman.features.bands import pitch_bands, rhythm_bands
from sideman.networks import chords, instruments, notes, rhythm, streams
from sideman.networks.evidence import Evidence, Model
from sideman.networks.layers import Taps
from sideman.networks.runner import WEIGHTS_FOLDER, Runner, load_weights
from sideman.networks.spectra import measurer
from sideman.notes.period import WINDOW, PeriodFinder
from tests.support import require
from training.fit.torch_layers import TorchLayers


def same(net, x):
    return x


NETWORKS = {
    "drums": ((96, 2), rhythm.drum_trunk, rhythm.drum_live, rhythm.drum_hindsight),
    "beats": ((96, 2), rhythm.beat_trunk, rhythm.beat_live, rhythm.beat_hindsight),
    "notes": ((105, 6), notes.trunk, notes.live, notes.hindsight),
    "chords": ((105, 6), chords.trunk, chords.live, chords.hindsight),
    "instruments": ((1, instruments.INPUTS), instruments.name, same, same),
}


def engines():
    """Numpy, as None, and each build of the kernels that this processor can run."""
    require("cc")
    assert native.kernels(), "The kernels have changed or were not built: python hatch_build.py"
    most = native.kernels(native.LANES[0]).most_lanes()
    builds = [native.kernels(lanes) for lanes in native.LANES if lanes <= most]
    assert all(builds)
    assert native.kernels() is builds[-1]
    for library in (None, *builds):
        with mock.patch.object(native, "kernels", return_value=library):
            yield library


@pytest.mark.parametrize("name", NETWORKS)
def test_streaming_inference_matches_the_training_network(name):
    shape, trunk, live, hindsight = NETWORKS[name]
    weights, random = load_weights(name), np.random.default_rng(0)
    x = random.random((200, *shape), np.float32)
    trained = TorchLayers(weights)
    with torch.no_grad():
        features = trunk(trained, torch.from_numpy(x)[None])
        expected = [head(trained, features)[0].numpy() for head in (live, hindsight)]
    assert set(trained.weights) == set(weights)  # none had to be made up

    for engine in engines():
        run_trunk, run_live = streams.stream(trunk, weights), streams.stream(live, weights)
        parts = [run_trunk(part) for part in np.split(x, [*range(1, 60), 100, 101, 107])]
        streamed = np.concatenate([run_live(part) for part in parts])
        np.testing.assert_allclose(streamed, expected[0], rtol=1e-3, atol=2e-3, err_msg=str(engine))
        whole = hindsight(streams.batch_runner(weights), np.concatenate(parts))
        np.testing.assert_allclose(whole, expected[1], rtol=1e-3, atol=2e-3, err_msg=str(engine))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(*[st.integers(1, most) for most in (23, 9, 150, 3, 4, 2, 3)])
def test_a_stream_equals_numpy_at_any_size(places, channels, width, taps, spacing, half, apart):
    def network(net, x):
        return net.conv("c", x, width, Taps(taps, spacing), Taps(2 * half - 1, apart))

    random = np.random.default_rng(0)
    shapes = {"c": (taps * (2 * half - 1) * channels, width), "c.bias": (width,)}
    weights = {name: random.standard_normal(shape, np.float32) for name, shape in shapes.items()}
    unit = np.abs(weights["c"]).max() / 32767  # so that packing them in 16 bits loses nothing
    weights["c"] = np.rint(weights["c"] / unit) * unit
    x = random.standard_normal((20, places, channels), np.float32)
    expected = network(Runner(weights), x)
    for engine in engines():
        streamed = streams.stream(network, weights)(x)
        np.testing.assert_allclose(streamed, expected, atol=1e-4, err_msg=str(engine))


@pytest.mark.parametrize(
    "bands", [rhythm_bands(), pitch_bands(0), pitch_bands(-150), pitch_bands(150)]
)
def test_bands_on_the_kernels_equal_those_of_numpys_fft(bands):
    windows = np.random.default_rng(0).standard_normal((5, bands.window_size), np.float32)
    windows[1] = np.sin(np.arange(bands.window_size) * 0.3)
    windows[2] = 0
    for engine in engines():
        measured = measurer(bands)(windows)
        np.testing.assert_allclose(measured, bands.of(windows), 1e-5, 1e-6, err_msg=str(engine))


def test_hindsight_in_stretches_equals_hindsight_at_once():
    class Given(Evidence):
        def input(self, frames):
            return frames

    evidence = Given(Model("notes", same, notes.live, notes.hindsight, 17), hindsight=True)
    x = np.random.default_rng(1).random((700, 1, 32), np.float32)
    answers = [*map(evidence, np.array_split(x, 9)), evidence.rest()]
    answers = [answer for answer in answers if len(answer.values)]
    assert len(answers) > 2
    whole = notes.hindsight(Runner(load_weights("notes")), x)
    for first, values in answers:
        np.testing.assert_allclose(values, whole[first : first + len(values)], atol=1e-3)
    assert sum(len(values) for _, values in answers) == len(x)


def test_the_weights_are_small_and_plain_numbers():
    files = list(WEIGHTS_FOLDER.glob("*.npz"))
    assert sum(file.stat().st_size for file in files) < 10e6
    for file in files:
        with np.load(file, allow_pickle=False) as stored:
            assert all(stored[name].dtype != object for name in stored.files)


def test_a_network_that_is_run_afresh_remembers_nothing():
    weights, random = load_weights("instruments"), np.random.default_rng(0)
    heard = [random.random((count, 1, instruments.INPUTS), np.float32) for count in (28, 1, 20, 5)]
    for engine in engines():
        name = streams.afresh(instruments.name, weights)
        for x in heard:
            expected = instruments.name(Runner(weights), x)
            np.testing.assert_allclose(name(x), expected, 1e-3, 2e-3, err_msg=str(engine))


def test_each_engine_finds_the_same_repeats_and_the_true_period():
    noise = np.random.default_rng(0).normal(0, 0.1, WINDOW).astype("f")
    tone = sum(np.sin(2 * np.pi * n * np.arange(WINDOW) / 123.4) / n for n in (1, 2, 3)).astype("f")
    expected = [
        2 * (noise[lag:] @ noise[:-lag]) / (noise[lag:] @ noise[lag:] + noise[:-lag] @ noise[:-lag])
        for lag in range(1, 640)
    ]
    for engine in engines():
        finder = PeriodFinder()
        np.testing.assert_allclose(
            finder.repeats(noise)[1:], expected, 0, 1e-5, err_msg=str(engine)
        )
        assert finder.period(tone) == pytest.approx(123.4, abs=0.05)
        assert finder.period(noise) is finder.period(0 * noise) is None
