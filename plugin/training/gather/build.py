"""Makes each part of a source, unless it is already there."""

import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np

from sideman.errors import SidemanError
from sideman.files import atomic
from training.clip import RATE_HZ
from training.gather.audio import Audio, decode, mixed, trimmed, write_flac
from training.gather.drums import drum_bank
from training.gather.notes import Note, named_note, note_bank
from training.gather.origins import Tree
from training.gather.sources import Part

_MOST_NOTES = 150
_MOST_NOISES = 60
_SAMPLE_FILE_S = 4.0  # A sample's three seconds, and any silence before them.
_PIECE_S = 120.0  # More pieces teach more than longer ones do.
_SHORTEST_PIECE_S = 20.0  # Below this it is a jingle.
_REEL_S = 3600.0
_ROOM_ONSET = 0.3  # Of the peak: the direct sound.


@dataclass(frozen=True)
class Job:
    """One part, with the files that it names."""

    part: Part
    tree: Tree
    paths: list[str]
    data: Path

    def load(self, path: str, longest_s: float = _SAMPLE_FILE_S) -> Audio:
        """Decode a file, summed with its other microphones or stems."""
        return mixed([decode(self.tree.read(take), longest_s) for take in self.part.takes(path)])

    def random(self) -> np.random.Generator:
        """A generator seeded by the part's name, so that no part's choices move another's."""
        return np.random.default_rng(zlib.crc32(self.part.name.encode()))

    def some(self, most: int) -> list[str]:
        """A seeded choice of the files."""
        return sorted(self.random().permutation(self.paths)[:most].tolist())

    def labels(self, path: str) -> str | None:
        """The text of the .notes file beside a recording, if there is one."""
        beside = str(PurePosixPath(path).with_suffix(".notes"))
        return self.tree.read(beside).decode() if beside in self.tree.paths() else None

    def title(self, path: str) -> str:
        """A plain name for a file: its pattern's group `title`, or else its stem."""
        match = self.part.match(path)
        title = (match and match.groupdict().get("title")) or PurePosixPath(path).stem
        return re.sub(r"\W+", "-", title.replace("_", " ").lower(), flags=re.ASCII).strip("-")


def _drums(job: Job) -> None:
    bank = drum_bank(job.paths, job.part.kinds, job.load, job.random())
    bank.save(job.data / "bank" / "drums" / f"{job.part.name}.npz")


def _notes(job: Job) -> None:
    matches = ((path, job.part.match(path)) for path in job.some(_MOST_NOTES))
    notes = [named_note(job.load(path), match) for path, match in matches if match]
    _save_notes(job, notes)


def _reels(job: Job) -> None:
    notes = [note for path in job.paths for note in _cut_reel(job, path)]
    chosen = job.random().permutation(len(notes))[:_MOST_NOTES]
    _save_notes(job, [notes[index] for index in chosen])


def _save_notes(job: Job, notes: list[Note]) -> None:
    bank = note_bank(notes, stretched=job.part.name.startswith("piano--"))
    bank.save(job.data / "bank" / "notes" / f"{job.part.name}.npz")


def _cut_reel(job: Job, path: str) -> Iterator[Note]:
    audio = job.load(path, _REEL_S)
    for row in (job.labels(path) or "").splitlines():
        onset_s, offset_s, pitch = map(float, row.split("\t")[:3])
        yield Note(audio[round(onset_s * RATE_HZ) : round(offset_s * RATE_HZ)], pitch)


def _music(job: Job) -> None:
    for path in job.paths:
        title = job.title(path)
        target = job.data / job.part.use / job.part.name / f"{title}.flac"
        if target.exists():
            continue
        audio, labels = job.load(path, _PIECE_S), job.labels(path)
        if labels:
            _write(target.with_suffix(".notes"), labels.encode())
        if title in job.part.bpm:
            beats_s = np.arange(0, len(audio) / RATE_HZ, 60 / job.part.bpm[title])
            _write(target.with_suffix(".beats"), "".join(f"{t:.4f}\t0\n" for t in beats_s).encode())
        if labels or (len(audio) >= _SHORTEST_PIECE_S * RATE_HZ and audio.any()):
            write_flac(target, audio)


def _rooms(job: Job) -> None:
    for path in job.paths:
        target = job.data / job.part.use / f"{job.part.name}--{job.title(path)}.flac"
        write_flac(target, trimmed(job.load(path), _ROOM_ONSET))


def _noise(job: Job) -> None:
    joined = np.concatenate([job.load(path, _PIECE_S) for path in job.some(_MOST_NOISES)])
    write_flac(job.data / "noise" / f"{job.part.name}.flac", joined)


def _soundfont(job: Job) -> None:
    path = job.paths[0]
    target = job.data / "soundfonts" / f"{job.part.name}{PurePosixPath(path).suffix}"
    _write(target, job.tree.read(path))


def _write(path: Path, contents: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic(path) as draft:
        draft.write_bytes(contents)


MAKERS: dict[str, Callable[[Job], None]] = {
    "drums": _drums,
    "notes": _notes,
    "reels": _reels,
    "soundfonts": _soundfont,
    "rooms": _rooms,
    "cabinets": _rooms,
    "noise": _noise,
    "drumless": _music,
    "drumming": _music,
    "music": _music,
}


def build(part: Part, open_tree: Callable[[], Tree], data: Path) -> bool:
    """Make a part, and say whether there was anything to do. Editing its row makes it again."""
    receipt = data / "gathered" / f"{part.use}--{part.name}.txt"
    if receipt.exists() and receipt.read_bytes().startswith(f"{part}\n".encode()):
        return False
    tree = open_tree()
    paths = [path for path in tree.paths() if part.match(path)]
    if not paths:
        raise SidemanError(f"No file matches {part.name}. Correct its pattern in sources.toml.")
    MAKERS[part.use](Job(part, tree, paths, data))
    _write(receipt, "\n".join([str(part), *paths, ""]).encode(errors="replace"))
    return True
