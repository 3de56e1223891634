"""Two ways to decode a file, chosen by what it holds and not by its name."""

import io
import json
import mmap
import os
import shutil
import subprocess
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from pedalboard.io import StreamResampler

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman_host.audio.mp3 import mp3_pieces
from sideman_host.audio.pieces import DAMAGED, Piece, chunked_pieces, flac_pieces, ogg_pieces

_FIND_PIECES: dict[str, Any] = {
    "MP3": mp3_pieces, "OGG": ogg_pieces, "FLAC": flac_pieces,
    "WAV": chunked_pieces, "WAVEX": chunked_pieces, "AIFF": chunked_pieces,
}  # fmt: skip
_SAMPLE_BYTES = {"PCM_S8": 1, "PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4}
_MOST_TAG_BYTES = 1 << 20  # more than this beside the samples is taken for audio left unread
_UNREAD = (
    "The file holds more than its header states, and only what is stated is used. "
    "If the length is wrong, open it in an audio editor and export it again."
)
# How the files of recorders and cameras begin, from their first byte or their fifth.
_SIGNS = (b"RIFF", b"RF64", b"riff", b"FORM", b"caff", b"fLaC", b"OggS", b"ID3", b"\x1aE\xdf\xa3")
_MOVIE_SIGNS = (b"ftyp", b"moov", b"mdat", b"wide")


class Decoder(ABC):
    rate_hz: int
    channels: int
    duration_s: float
    sound_tracks: int = 1
    warning: str | None = None
    """It may be set while the blocks are read."""

    @abstractmethod
    def blocks(self, frames: int) -> Iterator[Floats]:
        """All the audio that can be read, in blocks of shape (channels, about `frames`)."""


def open_decoder(path: Path, sound_track: int = 1) -> Decoder:
    if sound_track == 1:
        with suppress(soundfile.LibsndfileError, ValueError):
            return _Sndfile(path)
    if shutil.which("ffmpeg") and shutil.which("ffprobe"):
        return _Ffmpeg(path, sound_track)
    raise SidemanError(
        f"{path} is not WAV, AIFF, FLAC, Ogg, Opus or MP3 audio, or it is damaged. "
        "If it is M4A or video, install ffmpeg."
        if sound_track == 1
        else "Choosing a sound track needs ffmpeg. Install it, or leave out --sound-track."
    )


class _Sndfile(Decoder):
    """The pieces of a file one after another, at the rate of the first."""

    def __init__(self, path: Path) -> None:
        self._path, self._size = path, path.stat().st_size
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            self._pieces = list(_FIND_PIECES.get(self._format(data), lambda _: ())(data))
        self._pieces = self._pieces or [Piece(0, self._size)]
        self.rate_hz = self.channels = 0
        self.duration_s = 0.0
        for piece in self._pieces:
            self.warning = self.warning or piece.warning
            with self._unless_damaged(), self._open(piece) as sound:
                self.rate_hz = self.rate_hz or sound.samplerate
                self.channels = max(self.channels, sound.channels)
                self.duration_s += _stated_frames(piece, sound) / sound.samplerate
                if sound.format not in _FIND_PIECES and sound.subtype in _SAMPLE_BYTES:
                    read = sound.frames * sound.channels * _SAMPLE_BYTES[sound.subtype]
                    self.warning = _UNREAD if self._size - read > _MOST_TAG_BYTES else None
        if not self.channels:
            raise ValueError("no piece can be opened")

    def blocks(self, frames: int) -> Iterator[Floats]:
        for piece in self._pieces:
            with self._unless_damaged(), self._open(piece) as sound:
                blocks = self._read(sound, frames, _stated_frames(piece, sound))
                if sound.samplerate != self.rate_hz:
                    blocks = _resampled(blocks, sound, self.rate_hz)
                for block in blocks:
                    yield (
                        block
                        if len(block) == self.channels
                        else np.resize(block, (self.channels, block.shape[1]))
                    )

    def _format(self, data: mmap.mmap) -> str:
        """libsndfile's MP3 decoder prints a complaint at a wrong header, so it is not asked."""
        tag_bytes = sum(byte << 7 * place for place, byte in enumerate(reversed(data[6:10])))
        start = 10 + tag_bytes if data[:3] == b"ID3" else 0
        if int.from_bytes(data[start : start + 2]) & 0xFFE6 == 0xFFE2:
            return "MP3"
        with self._open(Piece(0, self._size)) as sound:
            return sound.format

    def _read(self, sound: soundfile.SoundFile, frames: int, missing: int) -> Iterator[Floats]:
        is_stated, broke = missing > 0, False
        # A piece is read through callbacks, which on the main thread would swallow Ctrl-C.
        with ThreadPoolExecutor(1) as thread:
            while not broke:
                block = np.full((frames, sound.channels), np.nan, np.float32)
                try:
                    block = thread.submit(sound.read, out=block).result()
                except soundfile.LibsndfileError:
                    block, broke = block[~np.isnan(block[:, 0])], True  # as far as it was filled
                if not len(block):
                    break
                missing -= len(block)
                yield block.T
        if missing > 0.1 * sound.samplerate or (broke and not is_stated):
            self.warning = DAMAGED

    @contextmanager
    def _open(self, piece: Piece) -> Iterator[soundfile.SoundFile]:
        with self._path.open("rb") as file:
            # By descriptor where possible: soundfile would take a name ending in .raw at its word.
            is_whole = piece[:3] == (0, self._size, b"")
            with _Forwards(os.dup(file.fileno()) if is_whole else _PieceFile(file, piece)) as sound:
                yield sound

    @contextmanager
    def _unless_damaged(self) -> Iterator[None]:
        try:
            yield
        except soundfile.LibsndfileError:
            self.warning = DAMAGED


def _stated_frames(piece: Piece, sound: soundfile.SoundFile) -> int:
    """0 if it is not known. libsndfile then gives the largest number there is."""
    return piece.frames or (sound.frames if sound.frames < 1 << 62 else 0)


def _resampled(
    blocks: Iterator[Floats], sound: soundfile.SoundFile, rate_hz: int
) -> Iterator[Floats]:
    resamplers = [StreamResampler(sound.samplerate, rate_hz, 1) for _ in range(sound.channels)]
    for block in blocks:
        rows = np.ascontiguousarray(block)[:, None]
        yield np.concatenate([one.process(row) for one, row in zip(resamplers, rows, strict=True)])
    yield np.concatenate([one.process(None) for one in resamplers])


class _Forwards(soundfile.SoundFile):
    """soundfile seeks after every read of a seekable file, which makes MP3 glitch."""

    def seekable(self) -> bool:
        return False


class _PieceFile(io.RawIOBase):
    """Reads a piece as if it were a file of its own."""

    def __init__(self, file: io.BufferedReader, piece: Piece) -> None:
        self._file, self._piece, self._at = file, piece, 0
        self._size = len(piece.header) + piece.end - piece.start

    def tell(self) -> int:
        return self._at

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = max(offset + (0, self._at, self._size)[whence], 0)
        return self._at

    def readinto(self, buffer: Any) -> int:
        header, count = self._piece.header, max(min(len(buffer), self._size - self._at), 0)
        data = header[self._at : self._at + count]
        self._file.seek(self._piece.start + max(self._at - len(header), 0))
        data += self._file.read(count - len(data))
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)


class _Ffmpeg(Decoder):
    # Containers only: a playlist in disguise must not open other files, or the network.
    _FORMATS = (
        "aac,ac3,aiff,amr,ape,asf,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,mxf,ogg,wav,wv"
    )

    def __init__(self, path: Path, sound_track: int) -> None:
        self._input = [
            *("-v", "error", "-protocol_whitelist", "file", "-format_whitelist", self._FORMATS),
            *("-i", f"file:{path}"),
        ]
        self._stream = f"0:a:{sound_track - 1}"
        entries = "stream=codec_type,sample_rate,channels:format=duration"
        probe = subprocess.run(
            ["ffprobe", *self._input, "-show_entries", entries, "-of", "json"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
        try:
            facts = json.loads(probe.stdout)
            kinds = [stream.get("codec_type") for stream in facts["streams"]]
            self.sound_tracks = kinds.count("audio")
            if "video" in kinds and not self.sound_tracks:
                raise SidemanError(f"{path} is a video with no sound. Give one that has sound.")
            if 0 < self.sound_tracks < sound_track:
                raise SidemanError(
                    f"{path} has no sound track {sound_track}. It has {self.sound_tracks}, "
                    "so give --sound-track a lower number."
                )
            stream = [s for s in facts["streams"] if s.get("codec_type") == "audio"][
                sound_track - 1
            ]
            self.rate_hz, self.channels = int(stream["sample_rate"]), int(stream["channels"])
            self.duration_s = float(facts["format"].get("duration", 0))
        except (ValueError, LookupError):
            self.channels = 0
        if not self.channels:
            raise _undecodable(path)

    def blocks(self, frames: int) -> Iterator[Floats]:
        # Following the timestamps keeps a video's sound in time with its picture, across gaps too.
        output = ["-map", self._stream, "-af", "aresample=async=1:first_pts=0", "-f", "f32le"]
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
                self.warning = DAMAGED


def _undecodable(path: Path) -> SidemanError:
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith(_SIGNS) or start[4:] in _MOVIE_SIGNS:
        return SidemanError(
            f"{path} is damaged or cut short, and none of it can be read. Copy or export it again."
        )
    return SidemanError(f"{path} is not audio or video that can be read. Check the file.")
