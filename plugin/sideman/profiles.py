"""Profiles: short recordings of a musician's own sounds, with their names.

A profile holds nothing that was derived, so it outlives every change of features and weights.
docs/reference/profiles.md describes the file.
"""

import io
import json
import wave
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman.events import DRUMS, INSTRUMENTS
from sideman.files import atomic
from sideman.frames import RATE_HZ
from sideman.intake import MAX_RATE_HZ, MIN_RATE_HZ, Intake
from sideman.settings import Between, check, check_fields

VERSION = 1
OPEN_HIHAT = "open-hihat"
STROKES = (*DRUMS, OPEN_HIHAT)
LABELS = (*STROKES, *INSTRUMENTS)

_FORMAT = "sideman-profile"
_INDEX = "profile.json"
_FULL_SCALE = 32767
_MAX_BYTES = 256 << 20  # packed or unpacked: some two thousand excerpts
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, wave.Error, EOFError, KeyError, TypeError, ValueError,
    RuntimeError, OSError,
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Excerpt:
    """One stroke or one note."""

    label: str
    pcm: bytes
    """Mono, 16 bits, little-endian."""
    rate_hz: Annotated[int, Between(MIN_RATE_HZ, MAX_RATE_HZ)]
    gain: Annotated[float, Between(1e-6, 1e6)]
    """What full scale stood for in the recording."""
    onset_s: Annotated[float, Between(0, 10)]
    pitch: Annotated[float, Between(0, 127)] = 0
    """Of a note, in MIDI numbers at A440; 0 for a stroke."""

    def __post_init__(self) -> None:
        check_fields(self)
        check("label", self.label, Literal[LABELS])
        if (self.pitch == 0) != (self.label in STROKES):
            raise SidemanError("Every note needs a pitch, and no stroke has one.")
        if not self.pcm[2 * round((self.onset_s + 0.01) * self.rate_hz) :].strip(b"\0"):
            raise SidemanError(f"An excerpt of the {self.label} is silent.")

    @classmethod
    def of(cls, label: str, audio: Floats, rate_hz: int, onset_s: float, pitch: float = 0) -> Self:
        """From mono floats."""
        gain = max(float(np.abs(audio).max()), 1e-6)
        pcm = np.rint(audio / gain * _FULL_SCALE).astype("<i2").tobytes()
        return cls(label=label, pcm=pcm, rate_hz=rate_hz, gain=gain, onset_s=onset_s, pitch=pitch)

    @cached_property
    def sound(self) -> Floats:
        """From the onset on, as a chain would hear it."""
        audio = as_heard(np.frombuffer(self.pcm, "<i2") / _FULL_SCALE, self.rate_hz)
        return audio[round(self.onset_s * RATE_HZ) :] * np.float32(self.gain)


@dataclass(frozen=True)
class Profile:
    """All that one soundcheck has recorded."""

    excerpts: tuple[Excerpt, ...] = ()

    @property
    def strokes(self) -> dict[str, list[Excerpt]]:
        """The excerpts of each of `STROKES` that has any."""
        return self._grouped(STROKES)

    @property
    def notes(self) -> dict[str, list[Excerpt]]:
        """The excerpts of each of `INSTRUMENTS` that has any."""
        return self._grouped(INSTRUMENTS)

    def _grouped(self, labels: Sequence[str]) -> dict[str, list[Excerpt]]:
        groups = {label: [e for e in self.excerpts if e.label == label] for label in labels}
        return {label: group for label, group in groups.items() if group}


def drum_of(label: str) -> str:
    """The one of `DRUMS` on which one of `STROKES` is played."""
    return "hihat" if label == OPEN_HIHAT else label


def as_heard(audio: Floats, rate_hz: float) -> Floats:
    """Mono audio after a chain's intake."""
    intake = Intake(rate_hz)
    return np.concatenate([*intake.hops(audio), *intake.drain()])


def load_profile(
    path: str | PathLike[str], needs: Literal["drums", "instruments"] | None = None
) -> Profile:
    """Read a profile. Raises `SidemanError` if it is unreadable, or lacks what is needed."""
    try:
        with Path(path).open("rb") as file:
            profile = _parse(file.read(_MAX_BYTES + 1))
    except OSError as error:
        raise SidemanError(
            f"Cannot read {path}: {error.strerror}. Check the path, or run `sideman learn`."
        ) from None
    except SidemanError as error:
        raise SidemanError(f"{path} {error}") from None
    if needs and not (profile.strokes if needs == "drums" else profile.notes):
        raise SidemanError(
            f"{path} has no {needs}. Add some with `sideman learn`, or leave the setting out."
        )
    return profile


def save_profile(profile: Profile, path: Path) -> None:
    """Write a profile atomically. Raises `SidemanError` if it is too large to be read back."""
    if sum(len(excerpt.pcm) for excerpt in profile.excerpts) > 0.9 * _MAX_BYTES:
        raise SidemanError(f"{path} is full. Use --replace, or start another profile.")
    entries = []
    with atomic(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, excerpt in enumerate(profile.excerpts, 1):
            name = f"{number:03}-{excerpt.label}.wav"
            archive.writestr(name, _to_wave(excerpt))
            keys = ("label", "gain", "onset_s", "pitch")
            entries.append({"file": name, **{key: getattr(excerpt, key) for key in keys}})
        index = {"format": _FORMAT, "version": VERSION, "excerpts": entries}
        archive.writestr(_INDEX, json.dumps(index, indent=1))


@lru_cache(maxsize=2)  # a chain is prepared for every take, and several processors share a profile
def _parse(data: bytes) -> Profile:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(archive, [_INDEX])
            index = json.loads(archive.read(_INDEX))
            version = index["version"]
            if index["format"] != _FORMAT or type(version) is not int or version < 1:
                raise ValueError
            if version == VERSION:
                _check_size(archive, [entry["file"] for entry in index["excerpts"]])
                return Profile(tuple(_excerpt(archive, entry) for entry in index["excerpts"]))
    except (SidemanError, *_DAMAGE) as error:
        detail = f"{error} " if isinstance(error, SidemanError) else ""
        raise SidemanError(
            f"is damaged, or is not a profile. {detail}Restore a copy, or learn a new one."
        ) from None
    raise SidemanError(f"has version {version}, from a newer Sideman. Upgrade to read it.")


def _check_size(archive: zipfile.ZipFile, names: Sequence[str]) -> None:
    if sum(archive.getinfo(name).file_size for name in names) > _MAX_BYTES:
        raise SidemanError("It is too large.")


def _excerpt(archive: zipfile.ZipFile, entry: dict[str, Any]) -> Excerpt:
    with wave.open(io.BytesIO(archive.read(entry["file"]))) as sound:
        pcm = sound.readframes(sound.getnframes())
        if (sound.getnchannels(), sound.getsampwidth(), len(pcm) % 2) != (1, 2, 0):
            raise SidemanError(f"{entry['file']!r} is not mono with 16 bits.")
        return Excerpt(
            label=entry["label"],
            pcm=pcm,
            rate_hz=sound.getframerate(),
            gain=entry["gain"],
            onset_s=entry["onset_s"],
            pitch=entry["pitch"],
        )


def _to_wave(excerpt: Excerpt) -> bytes:
    file = io.BytesIO()
    with wave.open(file, "wb") as sound:
        sound.setparams((1, 2, excerpt.rate_hz, 0, "NONE", ""))
        sound.writeframes(excerpt.pcm)
    return file.getvalue()
