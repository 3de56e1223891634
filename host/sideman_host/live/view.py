"""What there is to show, gathered from the audio and from the workers' messages."""

import math
from dataclasses import dataclass, field

import numpy as np

from sideman import Chord, DrumHit, Key, NoteOff, NoteOn
from sideman.arrays import Floats
from sideman.harmony import NO_CHORD, parse_chord
from sideman_host.clock.messages import Heard, Notice, Status
from sideman_host.live.links import Links
from sideman_host.live.set_list.songs import Song
from sideman_host.live.workers.capture import Input
from sideman_host.music.spelling import chord_name
from sideman_host.script.played.display import PartDisplay
from sideman_host.system.child import Trouble

FLOOR_DB = -90.0
_SIGNAL_DB = -70.0  # under any playing, over a converter's noise
_NO_SIGNAL_S = 2.0
_CLIP_PEAK, _CLIP_HOLD_S = 0.999, 2.0
_FALL_DB_A_SECOND = 30.0
_NOTICE_S = 8.0


@dataclass
class View:
    now_s: float
    input: Input | None = None
    status: Status = field(default_factory=Status)
    level_db: float = FLOOR_DB
    dropouts: int = 0
    recording: str = ""
    prompt: str | None = None
    """A command that is being typed."""
    faults: dict[str, str] = field(default_factory=dict)
    """What is wrong now, by the name of the part."""
    hits_s: dict[str, float] = field(default_factory=dict)
    notes: dict[int, str | None] = field(default_factory=dict)
    parts: PartDisplay = field(default_factory=PartDisplay)
    songs: tuple[Song, ...] = ()
    song_index: int | None = None
    links: Links | None = None
    """The stage page's, if it is being served."""
    shows_qr_codes: bool = False
    key_label: str = NO_CHORD
    _chord: Chord = field(default_factory=lambda: Chord(time=0, label=NO_CHORD))
    _notice: tuple[float, str] = (-math.inf, "")
    _clipped_s: float = -math.inf
    _signal_s: float = math.inf
    """When there last was one, or else when the input was first read."""

    def advance(self, now_s: float, audio: Floats) -> None:
        peak = float(np.abs(np.nan_to_num(audio)).max(initial=0))
        peak_db = 20 * math.log10(peak) if peak else FLOOR_DB
        fallen_db = self.level_db - _FALL_DB_A_SECOND * (now_s - self.now_s)
        self.now_s, self.level_db = now_s, max(peak_db, fallen_db, FLOOR_DB)
        if peak_db > _SIGNAL_DB or self._signal_s == math.inf:
            self._signal_s = now_s
        if peak >= _CLIP_PEAK:
            self._clipped_s = now_s

    def take(self, message: object) -> None:
        self.parts.take(message)
        match message:
            case Status():
                self.shows_qr_codes &= not message.running or self.status.running  # a song begins
                self.status = message
            case Input():
                self.input = message
            case Trouble(name, ""):
                self.faults.pop(name, None)
            case Trouble(name, text):
                self.faults[name] = text
            case Notice(text):
                self._notice = (self.now_s, text)
            case Heard(Chord() as chord):
                self._chord = chord
            case Heard(Key(label=label)):
                self.key_label = label
            case Heard(DrumHit(drum=drum)):
                self.hits_s[drum] = self.now_s
            case Heard(NoteOn(pitch=pitch, instrument=instrument)):
                self.notes[pitch] = instrument
            case Heard(NoteOff(pitch=pitch)):
                self.notes.pop(pitch, None)

    @property
    def signal(self) -> str:
        """`no signal`, `clipping`, or nothing."""
        if self.now_s - self._clipped_s < _CLIP_HOLD_S:
            return "clipping"
        return "no signal" if self.now_s - self._signal_s > _NO_SIGNAL_S else ""

    @property
    def notice(self) -> str:
        since_s, text = self._notice
        return text if self.now_s - since_s < _NOTICE_S else ""

    @property
    def position(self) -> int | None:
        """The beat of the bar that is sounding."""
        line = self.status.timeline
        if line is None:
            return None
        beat = line.beat_at(self.now_s - self.status.latency_s)
        return self.status.bars.position(math.floor(beat))

    @property
    def song(self) -> Song | None:
        return None if self.song_index is None else self.songs[self.song_index]

    @property
    def song_number(self) -> str:
        """Such as `3 of 12`."""
        return f"{(self.song_index or 0) + 1} of {len(self.songs)}"

    @property
    def chart_bar(self) -> int | None:
        """Which bar of the song's chart is sounding, if it has one and the DAW is playing."""
        status, line = self.status, self.status.timeline
        if not (self.song and line and status.running):
            return None
        since = line.beat_at(self.now_s - status.latency_s) - line.beat
        return self.song.bar_at(max(0.0, status.song_beat + since))

    @property
    def transport(self) -> str:
        if self.status.running:
            return "playing"
        return "starting" if self.status.starting else "stopped"

    @property
    def chord_label(self) -> str:
        return self._chord.label

    @property
    def next_chord_label(self) -> str:
        return self._chord.next_label or NO_CHORD

    @property
    def chord(self) -> str:
        return self._name(self.chord_label)

    @property
    def next_chord(self) -> str:
        return self._name(self.next_chord_label)

    @property
    def key(self) -> str:
        return self._name(self.key_label)

    def _name(self, label: str) -> str:
        symbol = parse_chord(label)
        return chord_name(symbol, parse_chord(self.key_label)) if symbol else ""
