"""`sideman listen` on a real jackd at 48 kHz, idle and with one core busy.

python -m tests.bench.live_timing [--idle S] [--busy S] [--period FRAMES] [--synchronous]
"""

import argparse
import gc
import os
import subprocess
import sys
import time
from contextlib import contextmanager, nullcontext

import numpy as np

from sideman_host.midi.gm import DRUM_NOTES
from sideman_host.synth import band_take
from sideman_host.system.scheduling import ask_for_real_time
from tests.bench.figures import finish, report, under
from tests.bench.witnesses import JackLog, Stalls
from tests.clock.rig import daw_beats, follow
from tests.jack import RATE, Jackd, Rig, key_faults, note_ons, times_of
from tests.live.support import AUDIO_IN, MIDI_OUT, Listen

BPM = 120
START_S = 3.0
CLICK_KEYS = (76, 77)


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


def _soon_after(dropouts_s, times_s, within_s):
    return np.searchsorted(dropouts_s, times_s) > np.searchsorted(dropouts_s, times_s - within_s)


def clock_figures(messages, beats_s, dropouts_s, counted_in):
    start_s = daw_beats(messages)[0]
    followed_s = beats_s[beats_s > start_s - 0.1]
    ticks_s = times_of(messages, b"\xf8")
    ticks_s = ticks_s[ticks_s >= start_s]
    jitter_ms = abs(np.diff(ticks_s, 2)) * 1000
    calm = ~_soon_after(dropouts_s, ticks_s[2:] + 0.03, 0.1)
    name = f"tick jitter outside dropouts ({calm.mean():.0%} of ticks), p99"
    under(name, np.percentile(jitter_ms[calm], 99), 0.1, "ms")
    played_s, positions = np.array(follow(messages)).T
    nearest = np.searchsorted(played_s, followed_s).clip(0, len(played_s) - 1)
    behind_s = (np.arange(len(followed_s)) - positions[nearest] / 24) * np.gradient(followed_s)
    errors_ms = abs(behind_s + played_s[nearest] - followed_s) * 1000
    under("error by tick count, median", np.median(errors_ms), 10, "ms")
    # A lost tick is 21 ms, and the drummer strays too, so each bar is judged by its median.
    bars = len(followed_s) // 4 * 4
    bar_errors_ms = np.median(errors_ms[:bars].reshape(-1, 4), axis=1)
    settled = ~_soon_after(dropouts_s, followed_s[3:bars:4], 11 * 60 / BPM)
    print(f"{(bar_errors_ms < 10).sum()} of all {len(bar_errors_ms)} bars are within 10 ms")
    name = f"worst of the {settled.sum()} bars two bars after any dropout"
    under(name, bar_errors_ms[settled].max(initial=0 if settled.any() else np.inf), 10, "ms")
    # The click is sent with every 24th tick. Unlike a count, it outlives a tick that is lost.
    clicks_s = np.array([time_s for time_s, key in note_ons(messages, 10) if key in CLICK_KEYS])
    errors_ms = abs(clicks_s - followed_s[:, None]).min(axis=1) * 1000
    under("phase error by the click, median", np.median(errors_ms), 10, "ms")
    beat = np.interp(start_s, beats_s, range(len(beats_s)))
    met = abs(start_s - START_S) < 0.03 if counted_in else beat < 8.1
    report("Start", f"beat {beat:.2f}", "on beat 0" if counted_in else "by beat 8", met)


def dropout_figures(xruns, log, stalls, span_s):
    ours_s, players_s = (log.blamed_s(name, *span_s) for name in ("sideman", "rig.*-play"))
    print(f"{xruns} dropouts in all, of which jackd blames {len(players_s)} on the player")
    report("dropouts that it blames on us", str(len(ours_s)), "0", not len(ours_s))
    others = (~stalls.precede(ours_s)).sum()
    share = stalls.precede(np.arange(*span_s, 0.001)).mean()
    report(
        f"  outside the machine's stalls ({share:.1%} of the time)", str(others), "0", not others
    )


def note_figures(messages, hits, notes):
    for name, played, channel, limit_ms in (("drums", hits, 10, 30), ("notes", notes, 1, 70)):
        late_ms = delays_ms(played, note_ons(messages, channel))
        about = f"p95 {np.percentile(late_ms, 95):.0f} ms, {len(late_ms)} of {len(played)}"
        under(f"sound to MIDI, {name}, median ({about})", np.median(late_ms), limit_ms, "ms")
    stuck, doubled = key_faults(messages)
    report("notes left on", str(len(stuck)), "0", not stuck)
    report("keys struck while down", str(len(doubled)), "0", not doubled)


def run(seconds, busy, period, synchronous):
    print("One core busy, after a count-in" if busy else "Idle, with no count-in")
    audio, beats_s, hits, notes = drifting_band(seconds, count_in=busy)
    with (
        JackLog() as log,
        Jackd(period, synchronous=synchronous, log=log.pipe),
        Rig() as rig,
        Listen("--audio", "jack", "--preset", "band", "--send", "clock,drums,chords,notes,click"),
        busy_core() if busy else nullcontext(),
        Stalls() as stalls,
    ):
        rig.record(MIDI_OUT)
        gc.disable()  # the rig is a JACK client too, and must not hold the others up
        ask_for_real_time()
        began_s = time.monotonic()
        rig.play(audio, AUDIO_IN)
        rig.wait()
        span_s, xruns = (began_s, time.monotonic()), rig.xruns
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
        messages = rig.messages
    clock_figures(messages, beats_s, rig.dropouts_s, counted_in=busy)
    if synchronous:
        print(f"{xruns} dropouts in all; a synchronous jackd blames no client")
    else:
        dropout_figures(xruns, log, stalls, span_s)
    note_figures(rig.messages, hits, notes)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--idle", type=float, default=60, help="seconds; 0 leaves the run out")
    parser.add_argument("--busy", type=float, default=600, help="the same")
    parser.add_argument("--period", type=int, default=256, help="frames")
    parser.add_argument("--synchronous", action="store_true", help="jackd waits for late clients")
    arguments = parser.parse_args()
    for seconds, busy in ((arguments.idle, False), (arguments.busy, True)):
        if seconds:
            run(seconds, busy, arguments.period, arguments.synchronous)


if __name__ == "__main__":
    main()
    finish()
