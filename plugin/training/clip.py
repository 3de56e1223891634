"""A labelled training clip, and its file."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sideman.events import INSTRUMENTS as INSTRUMENTS
from sideman.files import atomic
from sideman.frames import RATE_HZ

DURATION_S = 20.0
FRAMES = round(RATE_HZ * DURATION_S)
DRUM_KINDS = ("kick", "snare", "hihat_closed", "hihat_open", "tom", "cymbal")
OTHER_INSTRUMENT = -1
MODEL_LABELLED = "model-labelled"  # The tag of a clip whose labels may be wrong.
VALIDATION_EVERY = 25
_INT16_PEAK = 32767


def is_validation(index: int) -> bool:
    """Whether the clip of this index is kept out of training, and made from held-out songs."""
    return index % VALIDATION_EVERY == 0


def clip_path(data: Path, kind: str, index: int) -> Path:
    """Where a clip lives in the data folder."""
    return data / "clips" / kind / f"{index:05d}.npz"


def _silence() -> NDArray[np.float32]:
    return np.zeros(FRAMES, np.float32)


@dataclass(frozen=True, eq=False)
class Clip:
    """Two mono stems whose sum is the mix, and everything that is known to happen in them.

    Attributes:
        drums: The percussion, through its room and effects. Zeros if there is none.
        rest: Everything else, likewise.
        beats: Rows of time_s and position, where 1 is the bar line and 0 is unknown. 6/8 and 12/8
            count dotted quarters.
        beats_per_bar: The highest position.
        triplet_feel: Compound metre, swing or shuffle.
        has_beats: False if the beats are unknown. True with no rows means there is no beat.
        chord_times: When each chord starts, in seconds.
        chord_labels: Harte labels; N is no chord, and X is unknown.
        hits: Rows of time_s, index into DRUM_KINDS, and velocity (1 to 127). A side stick is a
            snare and a pedal hat is closed. Other percussion sounds but has no row.
        notes: Rows of onset_s (negative if begun before the clip), offset_s (with the sustain
            pedal), sounding MIDI pitch, velocity, and index into INSTRUMENTS or OTHER_INSTRUMENT.
        bends: Rows of start_s, end_s, and the lowest and highest pitch through which a note is
            bent. It stays one note, and which of those pitches sounds meanwhile is unknown.
        tuning_cents: The whole clip's offset from A440. Pitches and chords are relative to it.
        tag: The style, for error analysis.
    """

    drums: NDArray[np.float32] = field(default_factory=_silence)
    rest: NDArray[np.float32] = field(default_factory=_silence)
    beats: NDArray[np.float64] = field(default_factory=lambda: np.zeros((0, 2)))
    beats_per_bar: int = 4
    triplet_feel: bool = False
    has_beats: bool = False
    chord_times: NDArray[np.float64] = field(default_factory=lambda: np.zeros(1))
    chord_labels: tuple[str, ...] = ("X",)
    hits: NDArray[np.float64] = field(default_factory=lambda: np.zeros((0, 3)))
    notes: NDArray[np.float64] = field(default_factory=lambda: np.zeros((0, 5)))
    tuning_cents: float = 0.0
    tag: str = ""
    bends: NDArray[np.float64] = field(default_factory=lambda: np.zeros((0, 4)))

    def save(self, path: Path) -> None:
        """Write the clip atomically, with both stems as 16-bit integers under one gain."""
        gain = max(float(np.abs(self.drums).max()), float(np.abs(self.rest).max()), 1e-9)
        gain /= _INT16_PEAK
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic(path) as draft:
            np.savez(
                draft,
                drums=np.rint(self.drums / gain).astype(np.int16),
                rest=np.rint(self.rest / gain).astype(np.int16),
                gain=gain,
                beats=self.beats,
                beats_per_bar=self.beats_per_bar,
                triplet_feel=self.triplet_feel,
                has_beats=self.has_beats,
                chord_times=self.chord_times,
                chord_labels=np.array(self.chord_labels, str),
                hits=self.hits,
                notes=self.notes,
                tuning_cents=self.tuning_cents,
                tag=self.tag,
                bends=self.bends,
            )

    @classmethod
    def load(cls, path: Path, audio: bool = True) -> Clip:
        """Read a clip that `save` wrote. Without `audio`, both stems are empty."""
        with np.load(path) as stored:
            gain = np.float32(stored["gain"])
            return cls(
                drums=stored["drums"] * gain if audio else np.zeros(0, np.float32),
                rest=stored["rest"] * gain if audio else np.zeros(0, np.float32),
                beats=stored["beats"],
                beats_per_bar=int(stored["beats_per_bar"]),
                triplet_feel=bool(stored["triplet_feel"]),
                has_beats=bool(stored["has_beats"]),
                chord_times=stored["chord_times"],
                chord_labels=tuple(stored["chord_labels"].tolist()),
                hits=stored["hits"],
                notes=stored["notes"],
                tuning_cents=float(stored["tuning_cents"]),
                tag=str(stored["tag"]),
                bends=stored["bends"],
            )
