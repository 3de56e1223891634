"""On a real JACK server. A busy machine may make a note late, but may not break a law."""

import os
import signal
import subprocess
import sys
from contextlib import closing

import numpy as np
import soundfile

from sideman_host.devices.jackd import open_client
from sideman_host.synth import band_take
from tests.jack import RATE, Rig, jackd, note_ons, stuck_notes, until  # noqa: F401
from tests.script.gig import gig, grid
from tests.script.support import EXAMPLES


def test_reloads_loops_and_crashes_lose_no_tick_and_leave_no_note_on(jackd, tmp_path):  # noqa: F811
    with gig(tmp_path, "--no-voices") as playing:
        playing.reload(100)
        playing.save(pitch=61)
        playing.hear(61)
        for kind, report in (
            ("loop", "line 8: it does not"),
            ("crash", "line 8: its process died"),
        ):
            playing.save(kind, pitch=62)
            playing.wait_for(f"song.py, {report}")
            playing.hear(61)
    messages = playing.rig.messages
    assert not stuck_notes(messages)
    assert note_ons(messages, 5), "the drone was there to get stuck"
    errors_s = grid(messages)
    assert all(np.median(third) < 0.002 for third in np.array_split(errors_s, 3))
    assert errors_s[-8:].min() < 0.002


def test_a_program_plays_midi_and_the_built_in_voices(jackd):  # noqa: F811
    command = [sys.executable, EXAMPLES / "program.py"]
    peaks = [0.0]
    with Rig() as rig, closing(open_client("ear")) as ear:
        port = ear.inports.register("in")
        ear.set_process_callback(lambda _: peaks.append(np.abs(port.get_array()).max()))
        ear.activate()
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as program:
            try:
                until(lambda: ear.get_ports("sideman-voices"), "the program to start", 180)
                rig.record("sideman:out")
                take = band_take(rate=RATE, bars=2, bpm=160, progression=("A:min", "F:maj"))
                rig.play(np.tile(take.audio, 40), "sideman-audio:input_1")
                voices = rig.port("sideman-voices", is_output=True)
                until(lambda: ear.get_all_connections(voices), "the voices to reach the speakers")
                ear.connect(voices, port)
                until(lambda: max(peaks) > 0.02, "the pad to sound", 90)
                until(lambda: 65 in dict(map(reversed, note_ons(rig.messages, 5))), "an F", 60)
            finally:
                program.send_signal(signal.SIGINT)
                try:
                    said = program.communicate(timeout=60)[0]
                finally:
                    program.kill()
    assert program.returncode == 0
    assert "F:maj" in said
    assert not stuck_notes(rig.messages)


def test_a_file_is_the_band_and_with_no_device_the_script_still_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("JACK_DEFAULT_SERVER", f"none-{os.getpid()}")
    take = band_take(rate=24000, bars=2, bpm=160, parts=("drums",), start_s=1)
    soundfile.write(tmp_path / "band.wav", take.audio, take.rate)
    (tmp_path / "song.py").write_text(
        "from sideman_host.script import band\nband.on_hit(lambda hit: print('[b]heard'))"
    )
    options = "--file band.wav --preset drums --midi none --script song.py --no-voices"
    command = [sys.executable, "-m", "sideman_host", "listen", *options.split()]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "notice: [b]heard" in said
