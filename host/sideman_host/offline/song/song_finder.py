"""Where the songs are in a long recording.

A transcript goes in, and each song's start and end come out. Talk, tuning up and silence give a
stray chord or stroke, but never a sure beat or held chords for long. So each half second gets log
odds of being music, and the best path through them changes its mind only at a cost. Two stretches
at one tempo with a short gap between them are one song with a break.
"""

import numpy as np

from sideman.arrays import Bools, Floats
from sideman.decoding import runs, steady_path
from sideman.events import Chord
from sideman_host.offline.song.transcript import Transcript

SHORTEST_SONG_S = 10.0
_STEP_S = 0.5
_SURE_BEAT, _SURE_CHORD = 0.35, 0.6  # confidence
_HELD_S = 1.0  # a syllable can pass for a chord, but not for this long
_AUDIBLE = 0.02  # of the recording's loud passages; beats carry on through a silence
_CHANGE_COST = 3.0  # steps of evidence, so a gap has to last about three seconds
_LONGEST_BREAK_S, _SAME_TEMPO = 10.0, 0.02
_LEAD_IN_S, _RING_OUT_S = 1.0, 2.0


def find_songs(heard: Transcript) -> list[tuple[float, float]]:
    """In order, and never overlapping."""
    edges_s = np.arange(heard.start_s, heard.end_s, _STEP_S)
    is_music = _is_music(heard, edges_s + _STEP_S / 2)
    scores = np.column_stack((~is_music, is_music)).astype(np.float32)
    spans: list[tuple[float, float]] = []
    for steps, state in runs(steady_path(scores, np.full(len(scores), _CHANGE_COST))):
        start_s, end_s = float(edges_s[steps.start]), float(edges_s[steps.stop - 1]) + _STEP_S
        if state and spans and _is_a_break(heard, spans[-1][1], start_s):
            spans[-1] = spans[-1][0], end_s
        elif state:
            spans.append((start_s, end_s))
    return [
        (max(start_s - _LEAD_IN_S, heard.start_s), min(end_s + _RING_OUT_S, heard.end_s))
        for start_s, end_s in spans
        if end_s - start_s >= SHORTEST_SONG_S
    ]


def _is_music(heard: Transcript, times_s: Floats) -> Bools:
    sure = np.zeros(len(times_s), bool)
    for beat in heard.beats:
        if beat.confidence > _SURE_BEAT:
            sure[slice(*np.searchsorted(times_s, (beat.time, beat.time + 60 / beat.bpm)))] = True
    if heard.hits or any(span.symbol for span in heard.chords):
        sure &= _is_played(heard, times_s)
    confidences = {chord.time: chord.confidence for chord in heard.only(Chord)}
    for span in heard.chords:
        is_held = span.end_s - span.start_s > _HELD_S and confidences[span.start_s] > _SURE_CHORD
        sure[slice(*np.searchsorted(times_s, span[:2]))] |= bool(span.symbol and is_held)
    starts = np.linspace(0, len(heard.envelope), len(times_s), endpoint=False).astype(int)
    peaks = np.maximum.reduceat(heard.envelope, starts)
    return sure & (peaks > _AUDIBLE * np.percentile(peaks, 95))


def _is_played(heard: Transcript, times_s: Floats) -> Bools:
    """Whether a chord or a drum sounds. Talk beside a song can keep its beat going without them."""
    strokes_s = [hit.time for hit in heard.hits]
    played = np.searchsorted(strokes_s, times_s + _STEP_S) > np.searchsorted(
        strokes_s, times_s - _STEP_S
    )
    for span in heard.chords:
        played[slice(*np.searchsorted(times_s, span[:2]))] |= bool(span.symbol)
    return played


def _is_a_break(heard: Transcript, end_s: float, start_s: float) -> bool:
    before = [beat.bpm for beat in heard.beats if beat.time < end_s][-16:]
    after = [beat.bpm for beat in heard.beats if beat.time > start_s][:16]
    if start_s - end_s > _LONGEST_BREAK_S or not (before and after):
        return False
    return bool(abs(np.median(after) / np.median(before) - 1) < _SAME_TEMPO)
