"""`sideman doctor`, on real PortAudio over a mock card."""

import getpass
import re
import subprocess

import pytest

from tests.live.support import SIDEMAN


def doctor(*words):
    command = [*SIDEMAN, "doctor", "--seconds", "2", "--block", "1024", *words]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert not done.stderr
    return done.returncode, " ".join(done.stdout.split())


def test_it_measures_the_level_the_ticks_and_a_round_trip(alsa):
    alsa.card("default", outputs=2, in_air=True, tone=300, delay=2400)
    _, report = doctor("--loopback")
    for words in ("Peaks of", "Dropouts", "jitter", "eal-time", "MIDI"):
        assert words in report
    trip_ms, reported_ms = re.search(
        r"([\d.]+) ms, of which the drivers report ([\d.]+)", report
    ).groups()
    assert float(trip_ms) - float(reported_ms) == pytest.approx(50, abs=5)
    assert re.search(r"Use `--offset -\d+`", report)
    assert f"/{getpass.getuser()}/" not in report


def test_each_fault_has_its_remedy(alsa):
    alsa.card("default", outputs=2)
    code, report = doctor("--loopback")
    assert code == 1
    assert re.search("FAULT Level .* silence", report)
    assert "Check the cable" in report


def test_with_no_input_the_other_checks_go_on(alsa):
    code, report = doctor()
    assert code == 1
    assert re.search("FAULT Input .* jitter", report)
