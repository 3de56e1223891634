"""Decides from their names what the files in a folder of samples are.

Files that all end in a note, as `cello_C3.wav`, are one instrument: a note is played by the nearest
of them, transposed. So is a single file. Any other folder is a kit, whose files are played whole by
name. Only the files' headers are read here; the voices' process loads the sound.
"""

import re
from functools import lru_cache
from pathlib import Path

import soundfile

from sideman.errors import SidemanError
from sideman.harmony import parse_pitch
from sideman_host.midi import gm
from sideman_host.script.played.messages import OwnVoice, SampleFile

_SUFFIXES = (".wav", ".flac", ".aif", ".aiff", ".ogg", ".opus", ".mp3")
_ENDS_IN_NOTE = re.compile(r"(?:.*[^a-z])?([a-g][#b]?\d)", re.IGNORECASE)
_MIDDLE_C = 60
_MOST_FRAMES = 30_000_000  # ten minutes, which is 240 MB in stereo
# From the lowest pad of a drum rack, leaving out the notes of the built-in kit.
_FREE_KEYS = tuple(key for key in (*range(36, 128), *range(36)) if key not in gm.DRUM_NAMES)


def read_samples(path: Path) -> OwnVoice:
    """The voice of a folder or of one file. Raises `SidemanError` if any of it cannot be played."""
    try:
        files = sorted(filter(_is_audio, path.iterdir())) if path.is_dir() else [path]
        stamps = tuple((file, file.stat().st_size, file.stat().st_mtime_ns) for file in files)
    except OSError as error:
        raise SidemanError(
            f"Cannot read the samples in {path}: {error.strerror}. Check the path."
        ) from None
    if not files:
        raise SidemanError(f"{path} has no samples. Put in some {', '.join(_SUFFIXES)} files.")
    return _describe(path, stamps)


@lru_cache(maxsize=32)
def _describe(path: Path, stamps: tuple[tuple[Path, int, int], ...]) -> OwnVoice:
    files = [file for file, _, _ in stamps]
    if len(files) > len(_FREE_KEYS) or sum(map(_frames, files)) > _MOST_FRAMES:
        raise SidemanError(
            f"{path} holds too much. Keep to {len(_FREE_KEYS)} samples and ten minutes in all."
        )
    notes = [_ENDS_IN_NOTE.fullmatch(file.stem) for file in files]
    if all(notes) or not path.is_dir():
        pitches = [parse_pitch(note[1].capitalize()) if note else _MIDDLE_C for note in notes]
        samples = [SampleFile(str(file), pitch) for file, pitch in zip(files, pitches, strict=True)]
    else:
        free = iter(_FREE_KEYS)
        names = {file.stem.casefold(): file for file in files}
        samples = [
            SampleFile(str(file), gm.DRUM_NOTES.get(name) or next(free), name)
            for name, file in names.items()
        ]
    return OwnVoice(f"samples {hash(stamps)}", tuple(samples), str(path))


def _is_audio(file: Path) -> bool:
    return file.suffix.lower() in _SUFFIXES and not file.name.startswith(".")


def _frames(file: Path) -> int:
    try:
        frames: int = soundfile.info(file).frames
    except soundfile.SoundFileError:
        frames = 0
    if frames < 2:
        raise SidemanError(f"{file} has no sound that can be read. Save it as WAV, or remove it.")
    return frames
