"""Plays hits, notes and clicks a block at a time, holding only the sounds that still ring."""

from collections import deque
from collections.abc import Iterable

import numpy as np

from sideman.arrays import Floats
from sideman.events import Beat, DrumHit
from sideman_host.midi import gm
from sideman_host.music.notes import Note
from sideman_host.synth import sounds

Playable = Beat | DrumHit | Note


class Player:
    """A `Beat` is a click. A note of the `bass` is plucked, and any other is played on a piano.

    A hit may be on any of `gm.DRUM_NOTES`.
    """

    def __init__(self, score: Iterable[Playable], rate: int, seed: int = 0, start: int = 0) -> None:
        self._rate = rate
        self._random = np.random.default_rng(seed)
        self._waiting = deque(sorted(score, key=self._start))
        self._ringing: list[tuple[int, Floats]] = []
        self._now = start

    def read(self, frames: int) -> Floats:
        """The next frames, in mono."""
        block = np.zeros(frames, np.float32)
        self._ringing = [ring for ring in self._ringing if self._mix(block, *ring)]
        while self._waiting and self._start(self._waiting[0]) < self._now + frames:
            item = self._waiting.popleft()
            ring = self._start(item), self._sound(item)
            if self._mix(block, *ring):
                self._ringing.append(ring)
        self._now += frames
        return block

    def _mix(self, block: Floats, start: int, sound: Floats) -> bool:
        """Add the block's share of a sound, and say whether more is left."""
        offset = max(start - self._now, 0)
        rest = sound[max(self._now - start, 0) :]
        room = len(block) - offset
        block[offset : offset + len(rest)] += rest[:room]
        return len(rest) > room

    def _start(self, item: Playable) -> int:
        return round((item.start_s if isinstance(item, Note) else item.time) * self._rate)

    def _sound(self, item: Playable) -> Floats:
        if isinstance(item, Beat):
            return sounds.click(item.position == 1, self._rate)
        if isinstance(item, DrumHit):
            stroke = int(self._random.integers(sounds.STROKES))
            return sounds.drum(gm.drum_name(item), item.velocity, stroke, self._rate)
        length_s, bass = item.end_s - item.start_s, item.instrument == "bass"
        sound = sounds.string(item.pitch, item.velocity, length_s, self._rate, bass=bass)
        return self._bend(sound, item) if item.bends else sound

    def _bend(self, sound: Floats, note: Note) -> Floats:
        """Bend as a tape does, by reading faster or slower."""
        frames = np.arange(len(sound))
        times_s, semitones = np.array([(-np.inf, 0.0), *note.bends]).T
        held = np.searchsorted(times_s, note.start_s + frames / self._rate, "right") - 1
        position = np.cumsum(2 ** (semitones[held] / 12)) - 1
        return np.interp(position, frames, sound, right=0).astype(np.float32)
