"""Pedalboard's effects on a stream, live or offline, whatever the sizes of its blocks."""

from collections.abc import Sequence

import numpy as np
import pedalboard

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman.intake import MAX_CHANNELS

BUFFER_SIZE = 8192  # pedalboard's own default


class EffectStream:
    """A pedalboard that gives back, by the end, exactly as many frames as it was given."""

    def __init__(self, plugins: Sequence[object], rate_hz: float) -> None:
        effects = [x for x in plugins if isinstance(x, pedalboard.Plugin) and x.is_effect]
        if strangers := [item for item in plugins if item not in effects]:
            raise SidemanError(
                f"{strangers[0]!r} is neither an effect nor a processor. Give instances, as in "
                "Board([pedalboard.Gain(), BeatTracker()])."
            )
        self._board = pedalboard.Pedalboard(effects)
        self._buffer_size = 0
        self._rate_hz = rate_hz
        self._waiting: Floats | None = None
        self._owed = 0

    def process(self, audio: Floats, buffer_size: int = BUFFER_SIZE) -> Floats:
        self._owed += audio.shape[-1]
        if self._waiting is not None:
            audio, self._waiting = np.concatenate((self._waiting, audio), axis=-1), None
        if audio.shape[-1] <= len(np.atleast_2d(audio)):
            self._waiting = audio.copy()  # pedalboard would take the frames for the channels
            return audio[..., :0]
        clean = np.nan_to_num(audio, posinf=0, neginf=0)  # a filter never recovers from NaN
        try:
            self._buffer_size = self._buffer_size or self._prime(audio, buffer_size)
            audio = self._board(clean, self._rate_hz, self._buffer_size, reset=False)
        except (ValueError, RuntimeError) as error:
            raise SidemanError(f"An effect refused the audio: {error} Remove it.") from None
        self._owed -= audio.shape[-1]
        return audio

    def _prime(self, audio: Floats, buffer_size: int) -> int:
        """Effects forget their state whenever a block is their longest yet, so start with that."""
        frames = max(buffer_size, MAX_CHANNELS + 1)
        self._board(np.zeros((*audio.shape[:-1], frames), np.float32), self._rate_hz, buffer_size)
        self._board.reset()
        return buffer_size

    def flush(self, audio: Floats) -> Floats:
        wanted = self._owed + audio.shape[-1]
        silence = np.zeros((*audio.shape[:-1], BUFFER_SIZE), np.float32)
        audio = self.process(audio)
        while audio.shape[-1] < wanted:
            audio = np.concatenate((audio, self.process(silence)), axis=-1)
        return audio[..., :wanted]
