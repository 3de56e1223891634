"""The musician's controls over a finished transcript. Each is a pure function, and quick."""

import math
from dataclasses import replace
from statistics import fmean

from sideman.events import DrumHit
from sideman.harmony import ChordSymbol
from sideman_host.offline.song.transcript import HeardNote, Transcript

_SENSITIVITY_LOGITS = 5.0  # from the least sensitive to the most, as the chain's own setting has it
_SCALES = {
    "maj": (0, 2, 4, 5, 7, 9, 11),
    "min": (0, 2, 3, 5, 7, 8, 10, 11),  # with the leading note, which most minor tunes use
}


def keep_surest(transcript: Transcript, sensitivity: float) -> Transcript:
    """The notes and hits that a chain would report at this sensitivity, from 0 to 1.

    It can only take away. For the whole range, hear the take with the cue `Sensitivity(1)`.
    """
    least = 1 / (1 + math.exp((sensitivity - 0.5) * _SENSITIVITY_LOGITS))
    hits = [hit for hit in transcript.hits if hit.confidence >= least]
    notes = [note for note in transcript.notes if note.confidence >= least]
    return transcript.with_events(DrumHit, hits).with_notes(notes)


def drop_short(transcript: Transcript, shortest_s: float) -> Transcript:
    """Without the notes that last less than this. Drum hits stay."""
    return transcript.with_notes(n for n in transcript.notes if n.end_s - n.start_s >= shortest_s)


def keep_range(transcript: Transcript, lowest: int, highest: int) -> Transcript:
    """Only the notes from one MIDI pitch to another, both included. Drum hits stay."""
    return transcript.with_notes(n for n in transcript.notes if lowest <= n.pitch <= highest)


def snap_to_key(transcript: Transcript, key: ChordSymbol | None = None) -> Transcript:
    """With each note outside the key moved a semitone into it. None is the key that was heard."""
    return transcript.with_notes(
        _snapped(note, key or transcript.key_at(note.start_s)) for note in transcript.notes
    )


def _snapped(note: HeardNote, key: ChordSymbol | None) -> HeardNote:
    """A note that was sung sharp goes up, and any other down. It loses its bends."""
    if key is None or (note.pitch - key.root) % 12 in _SCALES[key.quality]:
        return note
    sharp = bool(note.bends) and fmean(semitones for _, semitones in note.bends) > 0
    return replace(note, pitch=note.pitch + (1 if sharp else -1), bends=())
