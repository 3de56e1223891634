from unittest import mock

import numpy as np
import pytest

from sideman import native
from sideman.resampler import Resampler


def hops(rate_hz, audio):
    resampler, out = Resampler(rate_hz), []
    while resampler.taken + resampler.wanted <= len(audio):
        resampler.piece[: resampler.wanted] = audio[resampler.taken :][: resampler.wanted]
        out.append(resampler.hop())
    return np.concatenate(out)


@pytest.mark.parametrize("rate_hz", [8000, 22050, 44100, 48000, 96000.5])
def test_the_kernel_gives_what_numpy_gives(rate_hz):
    audio = np.random.default_rng(0).normal(0.2, 0.2, int(rate_hz) // 4).astype(np.float32)
    audio[100:104] = np.nan, np.inf, -1e30, 3
    assert native.kernels(), "The kernels have changed or were not built: python hatch_build.py"
    compiled = hops(rate_hz, audio)
    with mock.patch.object(native, "kernels", return_value=None):
        assert compiled == pytest.approx(hops(rate_hz, audio), abs=1e-5)
