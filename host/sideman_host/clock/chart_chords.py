"""Names chords on their first beat from a song's chart, for as long as the ear agrees. Pure.

The chords that are heard go in, with the beats of the song as they pass. The chords to send come
out. The ear needs a fifth of a second or more to be sure of a change, and the chart needs none. So
at a charted change the chart's chord is sent at once, and the ear has a moment to confirm it. If it
does not, the chord that is heard is sent instead. Each such check moves one figure, the recent
share of changes on which the two agreed. While that is low the chart is checked but not used.
"""

from dataclasses import dataclass, replace

from sideman import Chord
from sideman.chords.prediction import triad
from sideman.harmony import NO_CHORD, ChordSymbol, parse_chord
from sideman_host.clock.messages import Heard

_HEARING_S = 0.7  # by when the ear has nearly always reported a change
_EARLY_S = 0.15  # a chord that began longer than this before a change is the one before it
_NEW_WEIGHT = 0.4  # of one check, so that two failures running set the chart aside
_LEAST_AGREEMENT = 0.5
_UNPROVED = 0.4  # from which one success brings the chart back


@dataclass(frozen=True, slots=True)
class _Change:
    label: str
    at_s: float


class ChartChords:
    """With no `labels`, which are one for each beat and go round, heard chords pass unchanged."""

    def __init__(self) -> None:
        self._labels: tuple[str, ...] = ()
        self._agreement = 1.0
        self._heard = Heard(Chord(time=0.0, label=NO_CHORD), 0.0)
        self._heard_label = self._sent_label = NO_CHORD
        self._unconfirmed: _Change | None = None

    def expect(self, labels: tuple[str, ...]) -> None:
        """Take a new song's chart."""
        self._labels, self._agreement, self._unconfirmed = labels, 1.0, None

    def hear(self, chord: Chord, at_s: float) -> list[Heard]:
        """What to send, if anything, for a chord that was heard to begin at `at_s`."""
        self._heard, self._heard_label = Heard(chord, at_s), chord.label
        if not (change := self._unconfirmed):
            return self._send(self._heard)
        is_late_news = at_s < change.at_s - _EARLY_S and not self._agrees(change)
        return [] if is_late_news else self._check(change)

    def enter(self, song_beat: int, at_s: float) -> list[Heard]:
        """What to send for a beat, counted from the top of the song, that sounds at `at_s`."""
        if not self._labels:
            return []
        index = song_beat % len(self._labels)
        label, later = self._labels[index], self._labels[index:] + self._labels[:index]
        if song_beat == len(self._labels):  # the song may be over, so the chart must be proved anew
            self._agreement = min(self._agreement, _UNPROVED)
        if label == NO_CHORD or (song_beat > 0 and label == self._labels[index - 1]):
            return []
        self._unconfirmed = _Change(label, at_s)
        is_silent = song_beat > 0 and self._heard_label == NO_CHORD
        if self._agreement < _LEAST_AGREEMENT or is_silent or label == self._sent_label:
            return []
        chord = Chord(
            time=self._input_time_s(at_s),
            confidence=self._agreement,
            label=label,
            next_label=next((each for each in later if each not in (label, NO_CHORD)), None),
        )
        return self._send(Heard(chord, at_s))

    def advance(self, now_s: float) -> list[Heard]:
        """What to send because the ear has had its time. Call it often."""
        change = self._unconfirmed
        return self._check(change) if change and now_s > change.at_s + _HEARING_S else []

    def _check(self, change: _Change) -> list[Heard]:
        agrees, self._unconfirmed = self._agrees(change), None
        self._agreement += _NEW_WEIGHT * (agrees - self._agreement)
        if self._sent_label == self._heard_label or (agrees and self._sent_label == change.label):
            return []  # the chart knows a seventh or a bass note better than the ear does
        at_s = self._heard.at_s if agrees else max(self._heard.at_s, change.at_s)
        return self._send(Heard(replace(self._heard.event, time=self._input_time_s(at_s)), at_s))

    def _agrees(self, change: _Change) -> bool:
        return _triad(self._heard_label) == _triad(change.label)

    def _input_time_s(self, at_s: float) -> float:
        return self._heard.event.time + at_s - self._heard.at_s

    def _send(self, heard: Heard) -> list[Heard]:
        assert isinstance(heard.event, Chord)
        self._sent_label = heard.event.label
        return [heard]


def _triad(label: str) -> ChordSymbol | None:
    chord = parse_chord(label)
    return chord and triad(chord)
