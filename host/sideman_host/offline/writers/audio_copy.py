"""WAV files: the audio of a clip, a song cut from a rehearsal, and whatever else is written."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile

from sideman.arrays import Floats
from sideman_host.audio.recording import Source
from sideman_host.offline.song.layout import Song

_WAV_BYTES = 4_000_000_000  # past this a WAV's sizes overflow
_SAMPLE_BYTES = {"PCM_16": 2, "PCM_24": 3, "FLOAT": 4}


@contextmanager
def wav_writer(
    path: Path, rate_hz: int, channels: int, length_s: float, subtype: str = "FLOAT"
) -> Iterator[Callable[[Floats], None]]:
    """Gives a function that takes blocks of shape (channels, frames). Failure raises OSError.

    Floats are the default because they keep any source as it is, even one over full scale.
    """
    size = length_s * rate_hz * channels * _SAMPLE_BYTES[subtype]
    container = "WAV" if size < _WAV_BYTES else "RF64"
    try:
        with (
            path.open("wb") as file,
            soundfile.SoundFile(
                file.fileno(), "w", rate_hz, channels, subtype, format=container, closefd=False
            ) as sound,
        ):
            yield lambda block: sound.write(block.T)
    except soundfile.LibsndfileError as error:
        raise OSError(error.error_string) from None


def write_clip_audio(path: Path, song: Song, source: Source) -> None:
    """The audio that was heard, after the silence that puts its start on the file's tick 0."""
    origin_s, heard, rate = song.file_map.seconds(0), song.transcript, source.rate_hz
    start_s = max(origin_s, heard.start_s)
    silence = round(start_s * rate) - round(origin_s * rate)
    with wav_writer(path, rate, source.channels, heard.end_s - origin_s) as write:
        write(np.zeros((source.channels, silence), np.float32))
        for block in source.blocks(start_s, heard.end_s):
            write(block)
