"""What the musician tells the clock: commands, taps, the count-in, and the next song."""

import math
from collections.abc import Callable

from sideman import DrumHit, cues
from sideman.beats.metre import Signature
from sideman_host.clock.band_position import BandPosition
from sideman_host.clock.commands import MOST_OFFSET_MS, SET_LIST, Command
from sideman_host.clock.count_in import MAX_BPM, MIN_BPM, CountIn, Taps
from sideman_host.clock.messages import NextSong, Notice, Onset
from sideman_host.clock.settings import ClockSettings
from sideman_host.clock.timeline import Timeline
from sideman_host.clock.transport import Transport

_RECOUNT_BEATS = 0.15  # a count in a break that is further off the beat is a new song
_NEAR_HINT = 0.2  # of the hint; two thirds and four thirds of it lie further out
_ARMED_BARS = 8  # that a band may play on before an armed count is taken to be a mistake


class Controls:
    """Steers the band's position and the transport, and tells the chain the same, as cues."""

    def __init__(
        self,
        settings: ClockSettings,
        band: BandPosition,
        transport: Transport,
        *,
        tell: Callable[[Notice | Command | cues.Cue], None],
        end_song: Callable[[float], None],
        realign: Callable[[], None],
    ) -> None:
        self.count_in = CountIn(settings.count_in)
        self.offset_s = settings.offset_ms / 1000
        self.start_wanted = False
        """Whether Start is to go out by itself, once the bar line is likely."""
        self.standing: dict[type[cues.Cue], cues.Cue] = {
            cues.TempoHint: cues.TempoHint(None),
            cues.Metre: cues.Metre(settings.beats_per_bar),
            cues.BeatLength: cues.BeatLength(settings.beat_quarters),
        }
        """What the musician has said that lasts from song to song."""
        self._settings, self._band, self._transport = settings, band, transport
        self._tell, self._end_song, self._realign = tell, end_song, realign
        self._song = NextSong()
        self._tightness = band.tightness = settings.tightness
        self._taps = Taps()
        self._wanted_bpm: float | None = None  # half or double time, waiting for its beat
        self._rescaled = False
        self._armed_beats = 0
        for cue in self.standing.values():
            band.take(cue)

    def obey(self, command: Command, now_s: float) -> None:
        at_s = now_s if command.at_s is None else command.at_s
        band, transport = self._band, self._transport
        match command.name, command.values:
            case "tap", _:
                self._tap(at_s)
            case "tempo", values:
                self._hint(values[0] if values else None)
            case "range", (low, high):
                self.stand(cues.TempoRange(low, high))
            case "count-in", values:
                usual = self.count_in.count or band.bars.beats
                self.count_in.arm(round(values[0]) if values else usual)
                self._armed_beats = 0
            case "metre", values:
                self.stand(cues.Metre(round(values[0]) if values else None))
                if band.quarters != 1:
                    self.stand(cues.BeatLength(1.0))
            case "signature", values:
                self.stand(*Signature(*map(round, values)).cues)
            case "hold", values:
                band.held = values[0] >= 0.5 if values else not band.held
            case "half" | "double", _:
                self._ask_factor(0.5 if command.name == "half" else 2.0)
            case "one", _:
                self._beat_one(at_s)
            case "nudge", (by_ms,):
                most_s = MOST_OFFSET_MS / 1000
                self.offset_s = max(-most_s, min(most_s, self.offset_s + by_ms / 1000))
            case "tightness", (amount,):
                self._tightness = band.tightness = amount
            case "sensitivity", (amount,):
                self._tell(cues.Sensitivity(amount))
            case "start-stop", _ if not transport.running and not transport.waiting:
                transport.start()
            case "stop" | "start-stop", _:
                transport.stop()
                self.start_wanted = False
            case "start", _:
                transport.start()
            case "continue", _ if not transport.running:
                transport.resume()
            case name, values if name in SET_LIST:
                self._tell(Command(name, values))

    def stand(self, *given: cues.Cue) -> None:
        """Obey cues that last from song to song."""
        self.standing |= {type(cue): cue for cue in given}
        self._cue(*given)

    def expect(self, song: NextSong, now_s: float) -> None:
        if not song.resumed:
            self._end_song(now_s)
        self._song = song
        metre: tuple[cues.Cue, ...] = (self.standing[cues.Metre], self.standing[cues.BeatLength])
        count = self._settings.count_in
        if song.metre:
            signature = Signature.parse(song.metre)
            metre = signature.cues
            count = count and (signature.beats if signature.beats > 2 else 4)
        self._cue(self._usual_hint, *metre, cues.Chart(song.chords))
        self.count_in.count = count if song.count_in is None else song.count_in
        self._band.tightness = self._tightness if song.tightness is None else song.tightness

    def hear(self, stroke: DrumHit | Onset, at_s: float) -> None:
        """A stroke, which may end a count-in."""
        if pulse := self.count_in.hear(stroke, at_s):
            strokes = self.count_in.armed or self.count_in.count
            playing = self._band.timeline and not self._band.coasting(pulse.time_at(1 - strokes))
            if self.count_in.armed and not playing:
                self._counted(pulse, asked=True)
            elif not self.count_in.armed and self._is_new(pulse, bool(playing)):
                self._counted(pulse, asked=False)

    def before_beat(self, beat: int, time_s: float) -> float:
        """Go into half or double time, if that is due at this beat. Returns the factor, or 1."""
        band = self._band
        assert band.timeline
        factor: float = 2.0 ** round(
            math.log2((self._wanted_bpm or band.timeline.bpm) / band.timeline.bpm)
        )
        if self.count_in.armed and not band.coasting(time_s):
            self._armed_beats += 1
            if self._armed_beats > _ARMED_BARS * band.bars.beats:
                self.count_in.arm(0)
        # Half time waits for a strong beat, so that it does not land on the backbeat.
        if factor < 1 and band.bars.position(beat) % 2 == 0:
            return 1.0
        self._wanted_bpm = None
        if factor != 1:
            band.rescale(factor, beat)
            self._tell(cues.Pulse(band.timeline.time_at(beat), band.timeline.bpm))
        return factor

    def song_ended(self) -> None:
        """Forget what was said about that song alone."""
        self._wanted_bpm, self.start_wanted = None, False
        if self._rescaled:
            self._rescaled = False
            self._cue(self._usual_hint)

    @property
    def _usual_hint(self) -> cues.Cue:
        return cues.TempoHint(self._song.bpm) if self._song.bpm else self.standing[cues.TempoHint]

    def _cue(self, *given: cues.Cue) -> None:
        for cue in given:
            self._band.take(cue)
            self._tell(cue)

    def _is_new(self, count: Timeline, playing: bool) -> bool:
        """Whether a count that nobody announced begins a song, not brings the band back in."""
        line = self._band.timeline
        if self._band.held:
            return False
        if line is None or not self._transport.running:
            return True
        beats = (line.beat_at(count.time_at(beat)) for beat in (-1, 0, 1))
        return not playing and any(abs(beat - round(beat)) > _RECOUNT_BEATS for beat in beats)

    def _counted(self, pulse: Timeline, asked: bool) -> None:
        """The next beat is the top of a song."""
        self.count_in.arm(0)
        asked = asked or bool(self._transport.waiting)
        self._end_song(pulse.time_s)
        self._cue(cues.CountIn(pulse.time_s, pulse.bpm))
        if asked or self._settings.auto_start:
            self._transport.start()

    def _tap(self, at_s: float) -> None:
        if self.count_in.armed:
            if pulse := self.count_in.tap(at_s):
                self._counted(pulse, asked=True)
        elif pulse := self._taps.add(at_s):
            self._cue(cues.Pulse(pulse.time_s, pulse.bpm))

    def _hint(self, bpm: float | None) -> None:
        """A hint at half or double our tempo corrects it at once."""
        self.stand(cues.TempoHint(bpm))
        if bpm and (line := self._band.timeline):
            for factor in (0.5, 2.0):
                if abs(line.bpm * factor / bpm - 1) < _NEAR_HINT:
                    self._wanted_bpm = line.bpm * factor

    def _ask_factor(self, factor: float) -> None:
        line = self._band.timeline
        if line is None:
            self._tell(Notice("There is no tempo yet to halve or double."))
        elif not MIN_BPM <= line.bpm * factor <= MAX_BPM:
            self._tell(Notice(f"{line.bpm * factor:.0f} BPM is out of range."))
        else:
            self._wanted_bpm, self._rescaled = line.bpm * factor, True
            self._tell(cues.TempoHint(line.bpm * factor))

    def _beat_one(self, at_s: float) -> None:
        if line := self._band.timeline:
            at_s = line.time_at(round(line.beat_at(at_s)))
        self._cue(cues.BeatOne(at_s))
        self._realign()
