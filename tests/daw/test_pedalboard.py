"""The VST3 in pedalboard, which gives back only audio."""

import gc
import os

import pedalboard

from sideman_host.daw.parameters import PRESETS
from tests.daw.support import RATE, band, children, same_bits


def test_the_audio_comes_back_bit_for_bit(installed):
    audio = band(bars=1)
    before = set(children(os.getpid()))
    plugin = pedalboard.load_plugin(str(installed["vst3"]))
    assert (plugin.name, plugin.is_effect) == ("Sideman", True)
    assert tuple(plugin.parameters["preset"].valid_values) == PRESETS
    plugin.preset = "drums"
    assert same_bits(plugin(audio, RATE), audio)
    plugin.aligned = True  # pedalboard takes away the latency that is reported
    assert same_bits(plugin(audio, RATE), audio)
    assert plugin.reported_latency_samples > RATE
    del plugin
    gc.collect()
    assert set(children(os.getpid())) <= before
