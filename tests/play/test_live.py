"""`sideman play` on a real JACK server."""

import subprocess

import numpy as np

from tests.jack import Jackd, Rig, note_ons, stuck_notes, until
from tests.live.support import MIDI_OUT, SIDEMAN

SCRIPT = """from sideman_host.script import band
bass = band.part("bass")
band.on_beat(lambda: bass.play({}, 0.5))
"""


def test_it_plays_in_time_with_no_band_and_reloads(tmp_path):
    path = tmp_path / "idea.py"
    path.write_text(SCRIPT.format("band.chord.root"))
    command = [*SIDEMAN, "play", path, "--bpm", "240", "--chords", "C | F", "--no-ui"]
    with Jackd(), Rig() as rig, subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            rig.record(MIDI_OUT)
            until(lambda: len(note_ons(rig.messages, 3)) >= 9, "two bars", 60)
            path.write_text(SCRIPT.format(60))
            until(lambda: note_ons(rig.messages, 3)[-1][1] == 60, "the saved version", 30)
        finally:
            process.terminate()
        assert process.wait(20) == 0
        until(lambda: not stuck_notes(rig.messages), "the last note-off")
        times_s, pitches = np.array(note_ons(rig.messages, 3)).T
    assert set(pitches) == {36, 41, 60}
    assert abs(np.median(np.diff(times_s)) - 0.25) < 0.002
