"""Plays a script in virtual time, against a clock that never varies. Pure, but for the script."""

import math
from dataclasses import dataclass
from itertools import count, groupby, takewhile

from sideman import Chord
from sideman.harmony import NO_CHORD
from sideman_host.clock.messages import Status
from sideman_host.clock.timeline import Bars, Timeline
from sideman_host.play.options import PlayOptions
from sideman_host.script.harmony.progression import chord_at
from sideman_host.script.played.messages import PartMessage
from sideman_host.script.played.recorder import PartRecorder, Played
from sideman_host.script.runtime.virtual_time import offline_runtime, seeded
from sideman_host.script.source import read_source

_FEWEST_BARS = 8  # unless asked, the chart goes round until there are this many
_STEP_S = 0.002  # which is how late a note of the ending may be
_RUN_UP_S = 0.1  # before the first beat, whose handlers run a moment ahead
_CHORD_STEPS = 12  # a beat, at which the chart is read: halves, thirds and quarters


@dataclass(frozen=True)
class Performance:
    """Times are seconds from the first beat."""

    bars: int
    end_s: float
    """Of the last bar, or of the last note if that is later."""
    chords: list[Chord]
    parts: list[Played]
    messages: list[tuple[float, PartMessage]]
    """For the voices, each with the time at which it was sent."""


def perform(options: PlayOptions) -> Performance:
    """A script's first error is raised. Its random choices are the same each time."""
    chart, signature = options.chart, options.signature
    bars = options.bars or len(chart) * math.ceil(_FEWEST_BARS / len(chart))
    beats, timeline = bars * signature.beats, Timeline(options.bpm, 0, 0.0)
    metre = Bars(signature.beats, 0, 3 if signature.quarters == 1.5 else 2, signature.quarters)
    runtime, last_line_s = offline_runtime(), timeline.time_at(beats)
    messages: list[tuple[float, PartMessage]] = []
    runtime.part_sender.on_played = lambda message: messages.append((runtime.now_s, message))
    runtime.band_state.chart = chart
    with seeded():
        runtime.offer(runtime.load(read_source(options.script)))
        status = Status(state="held", timeline=timeline, bpm=options.bpm, bars=metre, running=True)
        runtime.update(status, -_RUN_UP_S)
        while runtime.beat + 2 * _STEP_S / timeline.period_s < beats:  # short of the next bar
            runtime.advance(runtime.now_s + _STEP_S)
        runtime.update(Status(), last_line_s)
        for now_s in takewhile(lambda _: runtime.is_ending, count(last_line_s, _STEP_S)):
            runtime.advance(now_s)
        runtime.close()
    recorder = PartRecorder()
    for _, message in messages:
        recorder.take(message)
    parts = recorder.tracks()
    end_s = max([last_line_s, *(note.end_s for part in parts for note in part.notes)])
    steps = (step / _CHORD_STEPS for step in range(beats * _CHORD_STEPS))
    chords = [
        Chord(time=timeline.time_at(next(run)), label=chord.label if chord else NO_CHORD)
        for chord, run in groupby(steps, lambda beat: chord_at(chart, beat, signature.beats))
    ]
    return Performance(bars, end_s, chords, parts, messages)
