"""`sideman listen` on a real jackd at 48 kHz and 256 frames, idle and with one core busy.

python -m tests.bench.live_timing [SECONDS idle [SECONDS busy]]
"""

import gc
import os
import re
import subprocess
import sys
import tempfile
from contextlib import contextmanager, nullcontext

import numpy as np

from sideman_host.midi.gm import DRUM_NOTES
from sideman_host.synth import band_take
from sideman_host.system.child import ask_for_real_time
from tests.bench.figures import finish, report, under
from tests.clock.stage import follower_beats, phase_errors_s
from tests.jack import RATE, Jackd, Rig, note_ons, stuck_notes, times_of
from tests.live.support import AUDIO_IN, MIDI_OUT, Listen

BPM = 120
START_S = 3.0


def drifting_band(seconds, count_in):
    """A drummer who drifts 5% either way in a minute: audio, beat times, hits and notes."""
    take = band_take(
        rate=RATE,
        bars=32,
        bpm=lambda at: BPM * (1 + 0.05 * np.sin(2 * np.pi * at)),
        human_s=0.004,
        start_s=START_S,
    )
    round_s = take.beats[-1].time + 60 / take.beats[-1].bpm - START_S
    shifts_s = np.arange(0, seconds, round_s)
    audio = np.zeros(round((seconds + take.duration_s + 1) * RATE), np.float32)
    for shift_s in shifts_s:
        audio[round(shift_s * RATE) :][: len(take.audio)] += take.audio
    click = np.random.default_rng(0).normal(0, 0.25, 1200) * np.exp(-np.arange(1200) / 200)
    for beat in range(-4, 0) if count_in else ():
        audio[round((START_S + beat * 60 / BPM) * RATE) :][: len(click)] += click

    def repeated(pairs):
        every = [(time_s + shift_s, key) for shift_s in shifts_s for time_s, key in pairs]
        return np.array([pair for pair in every if pair[0] < seconds - 0.5])

    return (
        audio[: round(seconds * RATE)],
        repeated([(beat.time, 0) for beat in take.beats])[:, 0],
        repeated([(hit.time, DRUM_NOTES[hit.drum]) for hit in take.hits]),
        repeated([(note.start_s, note.pitch) for note in take.notes]),
    )


def delays_ms(played, sent):
    """From each sound to its note-on, for those that got one within 200 ms."""
    sent = np.array(sent)
    late_s = (sent[sent[:, 1] == key, 0] - time_s for time_s, key in played)
    near_s = (each[(each > 0) & (each < 0.2)] for each in late_s)
    return np.array([each.min() for each in near_s if each.size]) * 1000


@contextmanager
def busy_core():
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as burner:
        try:
            yield
        finally:
            burner.kill()


def run(seconds, busy):
    print("One core busy, after a count-in" if busy else "Idle, with no count-in")
    audio, beats_s, hits, notes = drifting_band(seconds, count_in=busy)
    with (
        tempfile.TemporaryFile("w+") as log,
        Jackd(256, synchronous=False, log=log),
        Rig() as rig,
        Listen("--audio", "jack", "--preset", "band"),
        busy_core() if busy else nullcontext(),
    ):
        rig.record(MIDI_OUT)
        gc.disable()  # the rig is a JACK client too, and must not hold the others up
        ask_for_real_time()
        logged = os.fstat(log.fileno()).st_size
        rig.play(audio, AUDIO_IN)
        rig.wait()
        messages, xruns = rig.messages, rig.xruns
        text = os.pread(log.fileno(), 1 << 26, logged).decode()
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
    # A client that was only waiting for the player is "Triggered", not "Running".
    ours = len(re.findall(r"client = sideman\S* was not finished, state = Running", text))
    start_s = follower_beats(messages)[0]
    ticks_s = times_of(messages, b"\xf8")
    jitter_ms = abs(np.diff(ticks_s[ticks_s >= start_s], 2)) * 1000
    errors_ms = abs(phase_errors_s(messages, beats_s[beats_s > start_s - 0.1])) * 1000
    under("tick jitter (change of spacing), p99", np.percentile(jitter_ms, 99), 0.2, "ms")
    under("phase error, median", np.median(errors_ms), 10, "ms")
    beat = np.interp(start_s, beats_s, range(len(beats_s)))
    met = abs(start_s - START_S) < 0.03 if busy else beat < 8.1
    report("Start", f"beat {beat:.2f}", "on beat 0" if busy else "by beat 8", met)
    report(f"dropouts of our making (of {xruns} in all)", str(ours), "0", not ours)
    for name, played, channel, limit_ms in (("drums", hits, 10, 30), ("notes", notes, 1, 70)):
        late_ms = delays_ms(played, note_ons(messages, channel))
        about = f"p95 {np.percentile(late_ms, 95):.0f} ms, {len(late_ms)} of {len(played)}"
        under(f"sound to MIDI, {name}, median ({about})", np.median(late_ms), limit_ms, "ms")
    stuck = len(stuck_notes(rig.messages))
    report("notes left on", str(stuck), "0", not stuck)


if __name__ == "__main__":
    lengths_s = [float(word) for word in sys.argv[1:]] or [60, 600]
    run(lengths_s[0], busy=False)
    run(lengths_s[-1], busy=True)
    finish()
