"""Ring in, events out: the analysis behind `listen`, the pyo objects and the DAW plugin."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from threadpoolctl import threadpool_limits

from sideman import Chain, Event
from sideman.cues import BeatOne, Cue, Pulse
from sideman_host.system.ring import Ring, RingReader

if TYPE_CHECKING:
    from pedalboard import Plugin

    from sideman_host.audio.effect_stream import EffectStream


class Engine:
    """Hears a ring through effects and a chain. Poll it often, in a process of its own.

    Times are seconds of input, counted on through new takes and skips, each of which ends every
    note. More than `max_lag_s` behind the writer, it skips to the present.
    """

    MOST_FRAMES = 2048
    """What one poll hears, so that cues and events still flow when it is behind."""

    def __init__(
        self,
        ring: Ring,
        chain: Chain,
        effects: Sequence["Plugin"] = (),
        max_lag_s: float = float("inf"),
    ) -> None:
        self.reader = RingReader(ring, max_lag_s)
        self.chain = chain
        self._plugins = effects
        self._effects: EffectStream | None = None
        self._standing: dict[type[Cue], Cue] = {}
        self._runs = 0
        self._rate_hz = 0.0
        self._start_frame = 0
        self._start_s = 0.0
        self._load(chain)
        threadpool_limits(1)

    def idle_s(self) -> float:
        """How long until a poll can have news. A wake costs more than most polls do."""
        return self.reader.ring.wait_s(self.reader.frame + self.chain.awaited_frames)

    def poll(self) -> list[Event]:
        """Hear some of the audio that is waiting.

        The ring's `heard` is set at the next poll, by when the caller has dealt with the events.
        """
        self.reader.ring.heard = self.reader.frame
        audio = self.reader.read(self.MOST_FRAMES)
        if not audio.size:
            return []
        ended = []
        if self.reader.runs != self._runs:
            ended = self.flush()
            self._begin(self.reader.frame - audio.shape[1])
        if self._effects:
            audio = self._effects.process(audio, self.MOST_FRAMES)
        return ended + self._dated(self.chain.process(audio))

    def flush(self) -> list[Event]:
        """End every note. Audio that follows is a fresh start for the chain."""
        self._runs = 0
        return self._dated(self.chain.flush())

    def change(self, chain: Chain, effects: Sequence["Plugin"] = ()) -> list[Event]:
        """End every note, and go on from the same frame with another chain and the standing cues.

        If the new chain raises in loading, the old one is untouched.
        """
        self._load(chain)
        ended = self.flush()
        self.chain, self._plugins = chain, effects
        if self._rate_hz:
            self._begin(self.reader.frame)
        return ended

    def cue(self, cue: Cue) -> None:
        """Pass a cue on. One with no time, such as a tempo hint, stands through later takes."""
        if isinstance(cue, Pulse | BeatOne):
            cue = replace(cue, time=cue.time - self._start_s)
        else:
            self._standing[type(cue)] = cue
        self.chain.cue(cue)

    def frame_at(self, time_s: float) -> float:
        """The ring's frame at a time of the input."""
        return self._start_frame + (time_s - self._start_s) * self._rate_hz

    @property
    def origin_s(self) -> float:
        """What to add to a time of the input to get the monotonic time at which it sounded."""
        return self.reader.origin.value + self.frame_at(0.0) / (self._rate_hz or 1.0)

    def _load(self, chain: Chain) -> None:
        """So that it fails now, and not at the first note."""
        chain.prepare(self.reader.ring.rate_hz or 48000)

    def _begin(self, frame: int) -> None:
        self._start_s += (frame - self._start_frame) / (self._rate_hz or self.reader.rate_hz)
        self._start_frame, self._runs = frame, self.reader.runs
        self._rate_hz = self.reader.rate_hz
        self._effects = None
        if self._plugins:
            from sideman_host.audio.effect_stream import EffectStream

            self._effects = EffectStream(self._plugins, self._rate_hz)
        self.chain.prepare(self._rate_hz)
        for cue in self._standing.values():
            self.chain.cue(cue)

    def _dated(self, events: list[Event]) -> list[Event]:
        if not self._start_s:
            return events
        return [replace(event, time=event.time + self._start_s) for event in events]
