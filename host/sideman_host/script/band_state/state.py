"""All that is known of the band, at any beat. Pure, and it runs none of the user's code."""

from collections import deque
from functools import cache

from sideman import Chord, DrumHit, Event, Key, NoteOff, NoteOn
from sideman.harmony import ChordSymbol, parse_chord
from sideman_host.clock.messages import Status
from sideman_host.clock.timeline import Timeline
from sideman_host.midi.voicing import voice
from sideman_host.script.band_state.level import BandLevel
from sideman_host.script.band_state.memory import GestureCollector, Memory, is_bass
from sideman_host.script.harmony.chart_key import key_of
from sideman_host.script.harmony.form import HORIZON, Form
from sideman_host.script.harmony.progression import Progression, chord_at
from sideman_host.script.harmony.tones import HarmonyAtBeat

_NO_SONG = Timeline(120, 0, 0)  # gives a length to beats while there is no tempo
_EARLY_CHORDS = 8  # remembered for when the clock locks
_ALONE_BARS = 1.5  # of hearing only ourselves; in two the clock can be dragged down by 6%


class BandState:
    """Beats are those of the clock's timeline. Bars count from 1 in each song."""

    def __init__(self, *, predict: bool = True) -> None:
        self.status = Status()
        self.memory = Memory()
        self.level = BandLevel()
        self.expected: Progression | None = None
        """The script's own idea of the changes."""
        self.chart: Progression | None = None
        """The song's, from its top."""
        self.leads: deque[tuple[int, Progression | None]] = deque(maxlen=2)
        """The bar from which a progression replaces what is heard; and the one before it."""
        self._predict = predict
        self._key: ChordSymbol | None = None
        self._likely: ChordSymbol | None = None
        self._final: ChordSymbol | None = None
        self._voicing: tuple[int, ...] = ()
        self._chords: deque[tuple[ChordSymbol | None, float]] = deque(maxlen=_EARLY_CHORDS)
        self._stopped = False
        self._last_song = Form(), self.status.bars
        self._bar = self._bar_beat = 0
        self.form = Form()
        self.collector = GestureCollector(self.memory, self.form.heard)

    @property
    def in_song(self) -> bool:
        return self.status.timeline is not None

    @property
    def timeline(self) -> Timeline:
        return self.status.timeline or _NO_SONG

    @property
    def is_stopped(self) -> bool:
        """Whether the musician has pressed Stop in this song, and not yet Start."""
        return self._stopped

    @property
    def is_alone(self) -> bool:
        """Whether the input holds only our own sound, which the clock should not follow."""
        return self.level.alone_s > 0

    @property
    def is_tacet(self) -> bool:
        """After Stop; or when the band has gone and we would be following our own sound."""
        bar_s = self.status.bars.beats * self.timeline.period_s
        alone = self.level.alone_s > _ALONE_BARS * bar_s and self.status.state != "held"
        return self._stopped or alone

    def is_other_song(self, status: Status) -> bool:
        return (status.timeline is not None, status.song) != (self.in_song, self.status.song)

    def update(self, status: Status) -> None:
        is_other, was_running = self.is_other_song(status), self.status.running
        if is_other and self.in_song:
            self._last_song = self.form, self.status.bars
        self.status = status
        self._stopped = not is_other and not status.running and (was_running or self._stopped)
        if is_other:
            self._begin()

    def beat_at(self, at_s: float) -> float:
        """The beat on which the band played at a time."""
        return self.timeline.beat_at(at_s + self.status.offset_s - self.status.latency_s)

    def hear(self, event: Event, at_s: float) -> bool:
        """Whether it was the band's, and not an echo of our own."""
        if isinstance(event, DrumHit | NoteOn) and not self.level.hear(event, at_s):
            return False
        if isinstance(event, DrumHit | NoteOn | NoteOff):
            beat = self.beat_at(at_s)
            self.collector.hear(event, beat)
            if isinstance(event, NoteOn):
                is_low = is_bass(event.pitch, event.instrument)
                self.form.hear_note(event.pitch, is_low, beat, self.timeline.period_s)
        elif isinstance(event, Chord):
            self._likely = parse_chord(event.next_label) if event.next_label else None
            self._chords.append((parse_chord(event.label), at_s))
            self.form.hear(parse_chord(event.label), self.beat_at(at_s))
        elif isinstance(event, Key):
            self._key = parse_chord(event.label)
        return True

    def hold_last_chord(self) -> None:
        """The song is ending: from now on its chord is the last that was heard."""
        self._final = next((chord for chord, _ in reversed(self._chords) if chord), None)

    def advance(self, now_s: float) -> None:
        """All that the chain has said up to now has been heard."""
        self.form.advance(self.beat_at(now_s), self.timeline.period_s)

    def enter(self, beat: int) -> None:
        """A whole beat is about to be played."""
        bars = self.status.bars
        if bars.position(beat) == 1:
            self._bar, self._bar_beat = self._bar + 1, beat
            self._stopped &= not self.status.starting
        elif bars.position(beat) == 2:  # by now the last bar has all been heard
            self.collector.cut_bar(beat - 1 - bars.beats, bars)
            if loop := self.form.loop(bars):
                if loop in self.memory.progressions:
                    self.memory.progressions.remove(loop)
                self.memory.progressions.append(loop)

    def place(self, beat: float) -> tuple[int, float]:
        """The bar, which is 0 before the first, and the beat in it, from 1."""
        bars = self.status.bars
        into_bar = round(beat - bars.origin, 6) % bars.beats
        later = round((beat - into_bar - self._bar_beat) / bars.beats) if self._bar else 0
        return self._bar + later, round(into_bar + 1, 6)

    def lead(self, progression: Progression | None, beat: float) -> None:
        """Take the chords from a progression, from the first bar line at or after a beat."""
        if progression != (self.leads[-1][1] if self.leads else None):
            bar, position = self.place(beat)
            self.leads.append((max(1, bar + (position > 1)), progression))

    def chord(self, beat: float) -> ChordSymbol | None:
        """The chord to play on: led, heard, or else the best guess."""
        return self._guess(beat)[0]

    def known_chord(self, beat: float) -> ChordSymbol | None:
        """The same, but the chord that was last heard in place of a guess that is unsure."""
        chord, is_sure = self._guess(beat)
        return chord if is_sure else self.form.heard(beat)

    def change(self, beat: float) -> tuple[ChordSymbol, float] | None:
        """The next chord and the beats until it, if that can be foreseen."""
        present = self.chord(beat)
        for later in range(int(beat // 1) + 1, int(beat) + HORIZON):
            chord, is_sure = self._guess(later)
            if chord and chord != present:
                return (chord, round(later - beat, 6)) if is_sure else None
        return None

    def harmony(self, beat: float) -> HarmonyAtBeat:
        """Its next chord is worked out only if it is asked for, since that looks bars ahead."""

        def following() -> ChordSymbol | None:
            change = self.change(beat)
            return change[0] if change else chord and (self._likely or chord)

        chord, chart = self.chord(beat), self.chart
        key = self._key or (chart and key_of(chart)) or chord
        return HarmonyAtBeat(chord, cache(following), key, self._voicing)

    def progression(self, bars: int | None) -> Progression:
        """Between songs, it is still the last song's."""
        form, metre = (self.form, self.status.bars) if self.in_song else self._last_song
        if bars:
            return form.last_bars(bars, metre)
        learned = self.memory.progressions
        return form.loop(metre) or (learned[-1] if learned else Progression())

    def lead_voices(self, chord: ChordSymbol) -> None:
        """Later voicings move from this chord's."""
        self._voicing = voice(chord, self._voicing)

    def _guess(self, beat: float) -> tuple[ChordSymbol | None, bool]:
        bars, (bar, position) = self.status.bars, self.place(beat)
        top, led = next(((top, led) for top, led in reversed(self.leads) if top <= bar), (0, None))
        if not led and self.chart and self.form.is_empty and bar:  # there is nothing else to go by
            top, led = 1, self.chart
        if led:
            return chord_at(led, (bar - top) * bars.beats + position - 1, bars.beats), True
        if self._final:
            return self._final, True
        self.form.expect(bars, self._key, self.expected or self.chart)
        guess = self.form.guess(beat) if self._predict and self.in_song else None
        return guess or (self.form.heard(beat), True)

    def _begin(self) -> None:
        self._bar = self._bar_beat = 0
        self._final, self.form = None, Form()
        self.collector = GestureCollector(self.memory, self.form.heard)
        if self.leads:
            self.leads = deque([(1, self.leads[-1][1])], maxlen=2)
        if not self.in_song:  # the next song has only the chord that is sounding from this one
            self._chords = deque(list(self._chords)[-1:], maxlen=_EARLY_CHORDS)
        for chord, at_s in self._chords:  # those that were played before the clock locked
            self.form.hear(chord, self.beat_at(at_s))
