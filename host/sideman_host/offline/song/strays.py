"""Clears away what no musician played, by default and with no setting to choose.

A transcript goes in. Out comes one without the room's noise before and after the playing, without
the ring of a drum taken for a note, and with no drummer or instrument that plays only a few
scattered strokes or notes.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from sideman.events import Chord, DrumHit
from sideman.harmony import NO_CHORD
from sideman_host.offline.song.transcript import HeardNote, Transcript

_LOUD_PERCENTILE = 95
_NOISE = 0.01  # of the loud level; nothing at an end of a take is played 40 dB under the rest
_MURMUR, _MURMUR_S = 0.1, 3.0  # nor 20 dB under it, unless for long enough to be a soft opening
_RINGING_DRUMS = ("snare", "tom")  # not the kick, since basses do play one note along with it
_STRUCK_S = 0.04
_FEWEST_RINGS = 6
_RING_SHARE = 0.8  # of a pitch's notes that fall on the drum, and of its instrument's on that pitch
_PHRASE_GAP_S = 1.0  # a longer rest ends a phrase
_PHRASE_NOTES, _PHRASE_S = 8, 4.0  # either makes a run of notes a phrase
_FAIR_SHARE = 0.15  # of all notes; so much is a part, however it is scattered
_SHARE_OF_HITS = 0.1  # fewer notes than this beside a drummer are the kit's own
_SHARE_OF_NOTES = 0.01  # fewer hits than this beside the notes are thumps on an instrument
_REACH = 7  # semitones beyond an instrument's usual notes that it may take in
_SURE = 0.9  # confidence at which a note is kept even if it suits no instrument

_Parts = dict[str | None, list[HeardNote]]


def without_strays(transcript: Transcript, wanted: Collection[str] = ()) -> Transcript:
    """The instruments in `wanted` keep their notes, however few."""
    transcript = _without_stray_hits(without_noise(transcript))
    parts = _parts(transcript.notes)
    for name, notes in parts.items():
        parts[name] = notes if name in wanted else _without_ring(notes, transcript)
    count = sum(map(len, parts.values()))
    fewest = max(_FAIR_SHARE * count, _SHARE_OF_HITS * len(transcript.hits))
    real = {
        name: notes
        for name, notes in parts.items()
        if notes and (name in wanted or len(notes) >= fewest or _is_phrased(notes))
    }
    if not real and count > _SHARE_OF_HITS * len(transcript.hits):  # one player, named many ways
        name = max(parts, key=lambda name: len(parts[name]))
        real = {name: parts[name]}
    ranges = {name: np.percentile([n.pitch for n in real[name]], (5, 50, 95)) for name in real}
    kept = [note for notes in real.values() for note in notes]
    for note in (note for name in parts if name not in real for note in parts[name]):
        distances = {
            name: (max(low - note.pitch, note.pitch - high, 0), abs(note.pitch - middle))
            for name, (low, middle, high) in ranges.items()
        }
        if distances:
            nearest = min(distances, key=distances.__getitem__)
            if distances[nearest][0] <= _REACH or note.confidence >= _SURE:
                kept.append(replace(note, instrument=nearest))
    return transcript.with_notes(kept)


def _without_stray_hits(transcript: Transcript) -> Transcript:
    if len(transcript.hits) >= _SHARE_OF_NOTES * len(transcript.notes):
        return transcript
    return replace(transcript, events=[e for e in transcript.events if not isinstance(e, DrumHit)])


def without_noise(transcript: Transcript) -> Transcript:
    """Without the notes and chords of the near silence before the playing and after it."""
    level = transcript.envelope / (np.percentile(transcript.envelope, _LOUD_PERCENTILE) or np.inf)
    if not level.any():
        return transcript
    step_s = (transcript.end_s - transcript.start_s) / len(level)

    def quiet_s(level: np.ndarray) -> float:
        murmur_s, noise_s = (
            float((level > least).argmax()) * step_s for least in (_MURMUR, _NOISE)
        )
        return murmur_s if murmur_s - noise_s < _MURMUR_S else noise_s

    first_s = transcript.start_s + quiet_s(level)
    last_s = transcript.end_s - float((level[::-1] > _NOISE).argmax()) * step_s
    chords = [
        replace(chord, label=NO_CHORD) if (chord.time + end_s) / 2 < first_s else chord
        for chord, end_s in zip(
            transcript.only(Chord),
            [*(chord.time for chord in transcript.only(Chord)[1:]), transcript.end_s],
            strict=False,
        )
    ]
    before = [NO_CHORD, *(chord.label for chord in chords)]
    changes = [chord for chord, last in zip(chords, before, strict=False) if chord.label != last]
    notes = [note for note in transcript.notes if note.end_s > first_s and note.start_s < last_s]
    return transcript.with_events(Chord, changes).with_notes(notes)


def _parts(notes: Sequence[HeardNote]) -> _Parts:
    parts: _Parts = defaultdict(list)
    for note in notes:
        parts[note.instrument].append(note)
    return parts


def _without_ring(notes: list[HeardNote], transcript: Transcript) -> list[HeardNote]:
    """An instrument that plays little but one pitch, and that only with one drum, is the drum."""
    ((pitch, count),) = Counter(note.pitch for note in notes).most_common(1)
    if count < max(_FEWEST_RINGS, _RING_SHARE * len(notes)):
        return notes
    for drum in _RINGING_DRUMS:
        hits_s = [hit.time for hit in transcript.hits if hit.drum == drum]
        rings = {
            note
            for note in notes
            if note.pitch == pitch
            and bisect_left(hits_s, note.start_s - _STRUCK_S)
            < bisect_left(hits_s, note.start_s + _STRUCK_S)
        }
        if len(rings) >= _RING_SHARE * count:
            return [note for note in notes if note not in rings]
    return notes


def _is_phrased(notes: Sequence[HeardNote]) -> bool:
    """Whether most of the notes lie in phrases, as those of even a short solo do."""
    runs: list[list[HeardNote]] = []
    end_s = -np.inf
    for note in notes:
        if note.start_s - end_s > _PHRASE_GAP_S:
            runs.append([])
        runs[-1].append(note)
        end_s = max(end_s, note.end_s)
    phrased = sum(
        len(run)
        for run in runs
        if len(run) >= _PHRASE_NOTES or sum(n.end_s - n.start_s for n in run) >= _PHRASE_S
    )
    return phrased > len(notes) / 2
