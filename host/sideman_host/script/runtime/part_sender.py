"""The last step before the clock: a part's actions become notes, at the last moment.

Only here are a chord's tones given their pitches, so a note that was scheduled bars ago fits the
chord of its own beat. That chord may still be a guess, so such notes are remembered while they
sound, and are played again at the right pitch if the guess proves wrong.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from sideman.harmony import ChordSymbol
from sideman_host.clock.messages import Cancel, Play, Send
from sideman_host.midi import gm
from sideman_host.midi.guard import CONTROL, PROGRAM
from sideman_host.midi.layout import DRUM_KEYS, Layout
from sideman_host.script.band_state.state import BandState
from sideman_host.script.harmony.tones import Tone, Tones, resolve
from sideman_host.script.played.messages import (
    OwnVoice,
    PartControl,
    PartCut,
    PartList,
    PartMessage,
    PartNote,
    PartSettings,
)
from sideman_host.script.runtime.parts import (
    Control,
    Notes,
    Part,
    kit_of,
    own_voice_of,
    settings_of,
)

_SOFTEST, _HARDEST = 40, 115  # the velocities of a part that follows the band
_ENDING_VELOCITY = 90  # when there is no band left to follow
_TRIPLET_SWING = 2 / 3
_VOLUME, _PAN = 7, 10  # MIDI controllers
_USUAL_VOLUME = 100  # General MIDI's
_IN_DOUBT_S = 0.7  # after a note begins, by when its chord has been heard
_SHORTEST_CORRECTION_S = 0.1  # a shorter note is a click, not a pitch
_CORRECTION_FORCE = 0.85  # of the velocity, so that it sounds like a slur and not a second stroke


@dataclass(slots=True)
class _Sent:
    """Notes that were worked out from a chord."""

    part: Part
    action: Notes
    start: float
    end: float
    velocity: int
    chord: ChordSymbol | None
    pitches: list[int]


class PartSender:
    """Call it with the runtime's lock held."""

    def __init__(self, band_state: BandState) -> None:
        self.outlet: Callable[[PartSettings, Play | Send | Cancel], None] = lambda *_: None
        """Takes each message for the clock."""
        self.on_played: Callable[[PartMessage], None] = lambda _: None
        """Is told the same in seconds, for the voices, the screen and the recorder."""
        self.layout = Layout()
        """Gives the drums their notes."""
        self._band_state = band_state
        self._settings: dict[str, PartSettings] = {}
        self._own_voices: dict[str, OwnVoice] = {}
        self._was_tacet = False
        self._in_doubt: list[_Sent] = []

    @property
    def description(self) -> list[PartMessage]:
        """What voices that have only just started need to know of the parts."""
        return [*self._own_voices.values(), PartList(tuple(self._settings.values()))]

    def prepare(self, parts: Mapping[str, Part]) -> dict[str, OwnVoice]:
        """Have the parts' samples and pyo voices loaded, unless they are in use. Returns all."""
        voices = {own.key: own for part in list(parts.values()) if (own := own_voice_of(part))}
        for key in voices.keys() - self._own_voices.keys():
            self.on_played(voices[key])
        return voices

    def sync(self, parts: Mapping[str, Part], now_s: float) -> None:
        """Send settings that have changed, and end the notes of parts that are muted or gone."""
        before, is_tacet = self._settings, self._band_state.is_tacet
        self._settings = {name: settings_of(part) for name, part in list(parts.items())}
        falls_tacet, self._was_tacet = is_tacet and not self._was_tacet, is_tacet
        if self._settings == before and not falls_tacet:
            return
        self._own_voices = self.prepare(parts)
        self.on_played(PartList(tuple(self._settings.values())))
        for name, old in before.items():
            new = self._settings.get(name)
            if not new or falls_tacet or new.muted > old.muted or new.channel != old.channel:
                self._cut(old, now_s)
        for name, new in self._settings.items():
            self._send_settings(before.get(name), new, now_s)

    def silence(self, now_s: float) -> None:
        """End every note. The parts' programs are then sent again."""
        for settings in self._settings.values():
            self._cut(settings, now_s)
            self._send_settings(None, settings, now_s)

    def swung(self, part: Part, beat: float) -> float:
        """Where a written beat is played. Only eighths and their halves move; triplets do not."""
        bars = self._band_state.status.bars
        swing = part.swing or (_TRIPLET_SWING if bars.subdivision == 3 else 0.5)
        whole, share = divmod(round(beat, 6), 1)
        if share * 8 % 1:
            return beat
        return whole + 2 * (min(share, 0.5) * swing + max(share - 0.5, 0) * (1 - swing))

    def send(self, part: Part, action: Notes | Control, written: float, now_s: float) -> None:
        """Play an action at its beat. If that has passed, as a reply's has, it is played now."""
        band_state = self._band_state
        start = max(self.swung(part, written), band_state.timeline.beat_at(now_s))
        if isinstance(action, Control):
            self._control(settings_of(part), start, action.number, action.value, now_s)
        elif not part.muted and (action.is_ending or not band_state.is_tacet):
            beats = max(0.0, self.swung(part, written + action.beats) - self.swung(part, written))
            following = _SOFTEST + (_HARDEST - _SOFTEST) * band_state.level.energy(now_s)
            velocity = max(1, min(127, round((action.velocity or following) * action.emphasis)))
            pitches = self._pitches(part, action, start)
            self._play(part, pitches, start, beats, velocity)
            if band_state.in_song and any(isinstance(p, Tone | Tones) for p in action.pitches):
                chord = band_state.chord(start)
                sent = _Sent(part, action, start, start + beats, velocity, chord, pitches)
                self._in_doubt += [sent] if pitches else []

    def correct(self, now_s: float) -> None:
        """Re-pitch the sounding notes whose chord has turned out to be another."""
        timeline = self._band_state.timeline
        beat, heard_beat = timeline.beat_at(now_s), timeline.beat_at(now_s - _IN_DOUBT_S)
        last_beat = timeline.beat_at(now_s + _SHORTEST_CORRECTION_S)
        self._in_doubt = [s for s in self._in_doubt if s.start > heard_beat and s.end > last_beat]
        for sent in self._in_doubt:
            chord = self._band_state.chord(sent.start)
            if chord and chord != sent.chord:
                self._repitch(sent, chord, max(beat, sent.start), now_s)

    def as_ending(self, part: Part, action: Notes | Control, beat: float) -> Notes | Control:
        """An action with its pitches fixed, so that it can be played when the song has gone."""
        if isinstance(action, Control):
            return action
        pitches = tuple(self._pitches(part, action, beat))
        velocity = action.velocity or _ENDING_VELOCITY
        return replace(action, pitches=pitches, velocity=velocity, is_ending=True)

    def _repitch(self, sent: _Sent, chord: ChordSymbol, beat: float, now_s: float) -> None:
        sent.chord, right = chord, self._pitches(sent.part, sent.action, sent.start)
        is_consonant = all(pitch % 12 in chord.pitch_classes for pitch in sent.pitches)
        has_begun = beat > sent.start
        if is_consonant and has_begun and sent.end - beat < 1:  # mending it would be more noticed
            return
        for pitch in sorted({*sent.pitches} - {*right}):
            self._cut(settings_of(sent.part), now_s, pitch)
        velocity = max(1, round(sent.velocity * (_CORRECTION_FORCE if has_begun else 1)))
        self._play(sent.part, sorted({*right} - {*sent.pitches}), beat, sent.end - beat, velocity)
        sent.pitches = right

    def _play(self, part: Part, pitches: list[int], start: float, beats: float, force: int) -> None:
        band_state, settings = self._band_state, settings_of(part)
        beat = start if band_state.in_song else None
        start_s = self._heard_s(start)
        end_s = start_s + beats * band_state.timeline.period_s
        drums = self._drum_names(part) if settings.voice == "drums" else {}
        for pitch in pitches:
            self.outlet(settings, Play(beat, beats, part.channel, pitch, force))
            self.on_played(PartNote(part.name, pitch, force, start_s, end_s, drums.get(pitch, "")))
        if pitches:
            band_state.level.played(start_s)

    def _cut(self, part: PartSettings, now_s: float, pitch: int | None = None) -> None:
        self.outlet(part, Cancel(pitch))
        self.on_played(PartCut(part.name, now_s + self._band_state.status.latency_s, pitch))
        if pitch is None:
            self._in_doubt = [sent for sent in self._in_doubt if sent.part.name != part.name]

    def _control(
        self, part: PartSettings, beat: float | None, number: int, value: int, now_s: float
    ) -> None:
        beat = beat if self._band_state.in_song else None
        self.outlet(part, Send(beat, (CONTROL | part.channel - 1, number, value)))
        at_s = now_s if beat is None else self._heard_s(beat)
        self.on_played(PartControl(part.name, at_s, number, value))

    def _send_settings(self, old: PartSettings | None, new: PartSettings, now_s: float) -> None:
        """A volume or a pan that was never set is not sent, so the synthesiser keeps its own."""
        if not old or old.channel != new.channel:
            old = PartSettings(new.name, new.voice, new.channel)
        if new.program and new.program != old.program:
            self.outlet(new, Send(None, (PROGRAM | new.channel - 1, new.program - 1)))
        if new.volume != old.volume:  # General MIDI's amplitude is the square of the controller
            value = min(127, round(_USUAL_VOLUME * math.sqrt(new.volume)))
            self._control(new, None, _VOLUME, value, now_s)
        if new.pan != old.pan:
            self._control(new, None, _PAN, min(127, round(64 + 64 * new.pan)), now_s)

    def _heard_s(self, beat: float) -> float:
        band_state = self._band_state
        return band_state.timeline.time_at(beat) + band_state.status.latency_s * band_state.in_song

    def _drum_names(self, part: Part) -> dict[int, str]:
        kit = {pitch: name for name, pitch in kit_of(part).items()}
        return gm.DRUM_NAMES | kit | {self.layout.key(name): name for name in DRUM_KEYS}

    def _pitches(self, part: Part, action: Notes, beat: float) -> list[int]:
        harmony = replace(self._band_state.harmony(beat), octave=part.octave)
        numbers = (self.layout.key(p) if isinstance(p, str) else p for p in action.pitches)
        notes = {note for pitch in numbers for note in resolve(pitch, harmony)}
        return sorted(note for note in notes if 0 <= note <= 127)
