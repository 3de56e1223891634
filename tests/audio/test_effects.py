import numpy as np
import pytest

from sideman import SidemanError
from sideman.presets import load_preset
from sideman_host.audio.effects import _SETTINGS, build_effects

HIGHPASS = 'type = "HighpassFilter"\ncutoff_frequency_hz = 80'


def effects(folder, table, encoding="utf-8", newline="\n"):
    path = folder / "mine.toml"
    path.write_text(
        f'version = 1\n[[effects]]\n{table}\n[drums]\nmethod = "classic"', encoding, newline=newline
    )
    return build_effects(load_preset(path))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_preset_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (effect,) = effects(tmp_path, HIGHPASS, encoding, newline)
    assert (type(effect).__name__, effect.cutoff_frequency_hz) == ("HighpassFilter", 80)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('type = "highpass"', "Did you mean 'HighpassFilter'"),
        ('type = "Gain"\ngain = 3', "Did you mean 'gain_db'"),
        ('type = "Gain"\ngain_db = "loud"', "must be a number"),
        ('type = "Gain"\ngain_db = nan', "out of range"),
        ('type = "VST3Plugin"', "there is no type"),
        ("type = []", "there is no type"),
        ("gain_db = 3", "the type is missing"),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, table, message):
    with pytest.raises(SidemanError, match=f"mine.toml: in effect 1, .*{message}"):
        effects(tmp_path, table)


@pytest.mark.parametrize("name", _SETTINGS)
@pytest.mark.parametrize("end", ["low", "high"])
def test_pedalboard_takes_every_setting_at_its_bounds(tmp_path, name, end):
    lines = [f"{key} = {getattr(bounds, end)}" for key, bounds in _SETTINGS[name].items()]
    (effect,) = effects(tmp_path, "\n".join([f'type = "{name}"', *lines]))
    noise = np.random.default_rng(0).normal(0, 0.1, 4000).astype(np.float32)
    assert np.isfinite(effect(noise, 44100)).all()
