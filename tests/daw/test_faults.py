"""An engine that is missing, mismatched, killed or hung never harms the host."""

import os
import signal
import time

import numpy as np
import pytest

from sideman_host.daw.parameters import INDEX, PRESETS, USUAL
from sideman_host.daw.places import log_path
from tests.daw.support import PATIENCE_S, RATE, band, silence
from tests.jack import note_ons, until
from tests.live.support import is_alive

CHORDS = PRESETS.index("chords")
AUDIO = band(parts=["bass", "keys"])[:, : 3 * RATE]


@pytest.mark.parametrize(
    ("old", "new", "status"),
    [
        ("word /", "word /gone/", "Engine missing"),
        ("sideman_host.daw", "gone", "Engine missing"),
        (".worker\n", ".worker\nword 0badf00d\n", "Engine mismatched"),
    ],
)
def test_a_bad_engine_passes_the_audio_and_shows_it(host, record, old, new, status):
    record.write_text(record.read_text().replace(old, new))
    host.start()
    assert np.array_equal(host.bounce(AUDIO), AUDIO)
    host.wait_for(status)
    assert host.midi == []
    if status == "Engine mismatched":
        assert "Run `sideman plugin install`" in log_path().read_text()


def test_an_engine_that_is_installed_later_is_found(host, record):
    script = record.read_text()
    record.unlink()
    host.start(preset=CHORDS)
    host.wait_for("Engine missing")
    record.write_text(script)
    host.wait_for("Listening")


def test_a_killed_engine_has_its_notes_ended_and_is_replaced(host):
    host.start(preset=CHORDS)
    host.bounce(AUDIO)
    assert host.held
    (engine,) = host.engines
    os.kill(engine, signal.SIGKILL)
    host.wait_for("Restarting")
    host.play(silence(0.01))
    assert not host.held
    host.wait_for("Listening")
    assert np.array_equal(host.bounce(AUDIO), AUDIO)
    assert host.held
    assert len(host.engines) == 1


def test_a_hung_engine_stalls_no_playing_even_straight_after_a_bounce(plain_host):
    host = plain_host
    host.start(preset=CHORDS)
    host.bounce(AUDIO)
    host.play(AUDIO[:, -1024:])
    assert host.held
    (engine,) = host.engines
    os.kill(engine, signal.SIGSTOP)
    host.audit()
    assert np.array_equal(host.play(AUDIO[:, :RATE]), AUDIO[:, :RATE])
    assert host.status in ("Overloaded", "Restarting")
    host.play(AUDIO[:, : round(1.2 * RATE)])
    assert not host.held
    assert host.audit() == (0, 0, 0)
    host.bounce(AUDIO)  # this does wait, until the engine has been replaced
    assert not is_alive(engine)
    assert note_ons(host.midi, 2)[-1][0] > host.frame - AUDIO.shape[1]


def test_a_host_that_renders_a_little_ahead_is_not_made_to_wait(plain_host):
    plain_host.start(preset=CHORDS)
    plain_host.audit()
    for _ in range(3):
        plain_host.bounce(AUDIO[:, : RATE // 5])
        time.sleep(0.2)
    assert plain_host.audit() == (0, 0, 0)


def test_no_engine_outlives_a_killed_host(host):
    host.start(preset=CHORDS)
    host.wait_for("Listening")
    (engine,) = host.engines
    host.process.kill()
    host.process.communicate()
    until(lambda: not is_alive(engine), "the engine to end", PATIENCE_S)


def test_wild_values_are_brought_into_range(host):
    host.start()
    quiet = [symbol for symbol in USUAL if INDEX[symbol] < INDEX["clock"]]
    for value in ("nan", "inf", "-inf", 1e30, -7, 0.5):
        host.set(**dict.fromkeys(quiet, value))
        host.bounce(AUDIO[:, :2048])
        assert all(each.low <= each.value <= each.high for each in host.read().values())


def test_a_state_of_random_bytes_is_survived(host, tmp_path):
    host.add()
    before = host.read()
    random = np.random.default_rng(2)
    for size in (0, 1, 511, 5000):
        (tmp_path / "state").write_bytes(random.bytes(size))
        host.state("load", tmp_path / "state")
    assert host.read() == before
