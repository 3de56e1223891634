"""Three ways to decode a file, chosen by what it holds and not by its name."""

import io
import json
import os
import re
import shutil
import struct
import subprocess
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile
from pedalboard.io import AudioFile

from sideman.arrays import Floats
from sideman.errors import SidemanError

_CUT_SHORT = "The recorder did not finish this file. What it holds is used."
_PADDING_BYTES = 4096  # that some recorders leave after the audio, to fill a sector


class DamagedError(Exception):
    """The audio broke off."""


class Decoder(ABC):
    rate_hz: int
    channels: int
    duration_s: float
    warning: str | None = None

    @abstractmethod
    def blocks(self, frames: int) -> Iterator[Floats]:
        """All the audio, in blocks of shape (channels, up to `frames`)."""


def open_decoder(path: Path) -> Decoder:
    with path.open("rb") as file:
        bare_mp3 = _is_bare_mp3(file)
    with suppress(soundfile.LibsndfileError, ValueError):
        return _BareMp3(path) if bare_mp3 else _Sndfile(path)
    if shutil.which("ffmpeg") and shutil.which("ffprobe"):
        return _Ffmpeg(path)
    raise SidemanError(
        f"{path} is not WAV, AIFF, FLAC, Ogg, Opus or MP3 audio. "
        "If it is M4A or video, install ffmpeg."
    )


class _Sndfile(Decoder):
    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as header:
            self._unfinished_at = _unfinished_wav(header)
        with self._open() as file, _Forwards(file) as sound:
            self.rate_hz, self.channels = sound.samplerate, sound.channels
            # Streamed FLAC and broken Ogg state no length, which reads as the largest there is.
            self._frames = sound.frames if sound.frames < 1 << 62 else 0
        self.duration_s = self._frames / self.rate_hz
        if self._unfinished_at is not None:
            self.warning = _CUT_SHORT

    def blocks(self, frames: int) -> Iterator[Floats]:
        missing = self._frames
        with self._open() as file, _Forwards(file) as sound:
            while True:
                block = np.full((frames, self.channels), np.nan, np.float32)
                try:
                    block = sound.read(out=block)
                except soundfile.LibsndfileError:
                    yield block[: np.isnan(block[:, 0]).argmax()].T  # as far as it was filled
                    raise DamagedError from None
                if not len(block):
                    break
                missing -= len(block)
                yield block.T
        if missing > 0.1 * self.rate_hz:
            raise DamagedError

    def _open(self) -> io.FileIO:
        if self._unfinished_at is None:
            return io.FileIO(self._path)
        return _MendedWav(self._path, self._unfinished_at)


class _Forwards(soundfile.SoundFile):
    """soundfile seeks after every read of a seekable file, which makes MP3 glitch."""

    def __init__(self, file: io.FileIO) -> None:
        # By descriptor where possible: soundfile would take a name ending in .raw at its word.
        super().__init__(file if isinstance(file, _MendedWav) else os.dup(file.fileno()))

    def seekable(self) -> bool:
        return False


class _MendedWav(io.FileIO):
    """Reads as if the sizes in the header reached to the end of the file."""

    def __init__(self, path: Path, data_size_at: int) -> None:
        super().__init__(path)
        size = min(path.stat().st_size, 0xFFFFFFFF)
        with path.open("rb") as file:
            self._header = bytearray(file.read(data_size_at + 4))
        for at in (4, data_size_at):
            struct.pack_into("<I", self._header, at, size - at - 4)

    def readinto(self, buffer: Any) -> int:
        start = self.tell()
        count = super().readinto(buffer) or 0
        mended = self._header[start : start + count]
        buffer[: len(mended)] = bytes(mended)
        return count


def _unfinished_wav(file: BinaryIO) -> int | None:
    """Where the data's size is stored, if it disagrees with the file: too large, or too small."""
    riff = file.read(12)
    if (riff[:4], riff[8:]) != (b"RIFF", b"WAVE"):
        return None
    file_size = os.fstat(file.fileno()).st_size
    while len(header := file.read(8)) == 8 and header.strip(b"\0"):
        name, size = struct.unpack("<4sI", header)
        start = file.tell()
        file.seek(size + size % 2, io.SEEK_CUR)
        if name == b"data":
            spare = file_size - start - size
            after = file.read(8)
            tagged = re.match(rb"ID3|TAG|APET|[\w ]{4}...\x00", after, re.DOTALL)
            return start - 4 if spare < 0 or (spare > _PADDING_BYTES and not tagged) else None
    return None


class _BareMp3(Decoder):
    """An MP3 without the header that states its length and its encoder's delay.

    libsndfile stops at its guess of the length, so pedalboard reads it. The delay is taken to be
    LAME's, which made most MP3s.
    """

    _DELAY = 1105  # frames: 576 in the encoder and 529 in the decoder

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file, AudioFile(file) as sound:
            self.rate_hz, self.channels = int(sound.samplerate), sound.num_channels
            self.duration_s = sound.duration

    def blocks(self, frames: int) -> Iterator[Floats]:
        with self._path.open("rb") as file, AudioFile(file) as sound:
            try:
                sound.read(self._DELAY)
                while (block := sound.read(frames)).size:
                    yield block
            except (ValueError, RuntimeError):
                raise DamagedError from None


def _is_bare_mp3(file: BinaryIO) -> bool:
    tag = file.read(10)
    size = sum(byte << 7 * place for place, byte in enumerate(reversed(tag[6:])))
    file.seek(10 + size if tag.startswith(b"ID3") else 0)
    frame = file.read(48)
    layer_three = len(frame) > 1 and frame[0] == 0xFF and frame[1] & 0xE6 == 0xE2
    return layer_three and b"Xing" not in frame and b"Info" not in frame


class _Ffmpeg(Decoder):
    # Containers only: a playlist in disguise must not open other files, or the network.
    _FORMATS = (
        "aac,ac3,aiff,amr,ape,asf,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,mxf,ogg,wav,wv"
    )

    def __init__(self, path: Path) -> None:
        self._input = [
            *("-v", "error", "-protocol_whitelist", "file", "-format_whitelist", self._FORMATS),
            *("-i", f"file:{path}"),
        ]
        entries = "stream=sample_rate,channels:format=duration"
        query = ["-select_streams", "a:0", "-show_entries", entries, "-of", "json"]
        probe = subprocess.run(
            ["ffprobe", *self._input, *query], stdin=subprocess.DEVNULL, capture_output=True
        )
        try:
            facts = json.loads(probe.stdout)
            stream = facts["streams"][0]
            self.rate_hz, self.channels = int(stream["sample_rate"]), int(stream["channels"])
            self.duration_s = float(facts["format"].get("duration", 0))
        except (ValueError, LookupError):
            self.channels = 0
        if not self.channels:
            raise SidemanError(f"{path} is not audio, or video with sound. Check the file.")

    def blocks(self, frames: int) -> Iterator[Floats]:
        # Following the timestamps keeps a video's sound in time with its picture, across gaps too.
        output = ["-map", "0:a:0", "-af", "aresample=async=1:first_pts=0", "-f", "f32le"]
        output += ["-ar", str(self.rate_hz), "-ac", str(self.channels), "-"]
        with (
            tempfile.TemporaryFile() as complaints,
            subprocess.Popen(
                ["ffmpeg", "-nostdin", *self._input, *output],
                stdout=subprocess.PIPE,
                stderr=complaints,
            ) as ffmpeg,
        ):
            assert ffmpeg.stdout
            frame_bytes = 4 * self.channels
            while len(data := ffmpeg.stdout.read(frames * frame_bytes)) >= frame_bytes:
                count = len(data) // frame_bytes * self.channels
                yield np.frombuffer(data, "<f4", count).reshape(-1, self.channels).T
            if ffmpeg.wait() or complaints.tell():
                raise DamagedError
