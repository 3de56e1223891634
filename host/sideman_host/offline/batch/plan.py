"""Which files are read, and where their results go."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from sideman.errors import SidemanError

AUDITION_ENDING = ".audition.wav"
_MIDI_SUFFIXES = (".mid", ".midi")
_AUDIO_SUFFIXES = (
    ".aac", ".aif", ".aifc", ".aiff", ".avi", ".bwf", ".caf", ".flac", ".m4a", ".m4v", ".mka",
    ".mkv", ".mov", ".mp3", ".mp4", ".oga", ".ogg", ".opus", ".rf64", ".w64", ".wav", ".webm",
    ".wma", ".wv",
)  # fmt: skip
_RESULT_SUFFIXES = (".json", ".jsonl", ".musicxml", ".png", ".txt", ".xml", *_AUDIO_SUFFIXES)


@dataclass(frozen=True)
class Job:
    source: Path
    midi: Path
    """The other results go beside it, under the same stem."""

    def beside(self, ending: str) -> Path:
        return self.midi.with_name(self.midi.stem + ending)


def plan(inputs: Sequence[Path], output: Path | None) -> list[Job]:
    """A job for each file and each recording in a folder. No two have the same results."""
    sources: dict[str, tuple[Path, Path]] = {}
    for given in inputs:
        is_folder = os.path.isdir(given)  # noqa: PTH112 - this one never raises
        found = list(_recordings(given)) if is_folder else [given]
        for source in found or [given]:  # an empty folder fails as a job, and the rest go on
            within = source.parent.relative_to(given) if is_folder and found else Path()
            folder = output / within if output else source.parent
            sources.setdefault(os.path.realpath(source), (source, folder))
    if output and names_a_file(output):
        if len(sources) > 1:
            raise SidemanError(f"{output} cannot hold {len(sources)} takes. Give -o a folder.")
        return [Job(source, output) for source, _ in sources.values()]
    taken: set[str] = set()
    return [Job(source, _free_name(source, folder, taken)) for source, folder in sources.values()]


def names_a_file(output: Path) -> bool:
    """Whether an output is a MIDI file, and not a folder."""
    if os.path.isdir(output):  # noqa: PTH112
        return False
    if output.suffix.lower() in _MIDI_SUFFIXES:
        return True
    if os.path.exists(output) or output.suffix.lower() in _RESULT_SUFFIXES:  # noqa: PTH110
        raise SidemanError(
            f"-o takes a .mid file or a folder, not {output}. Other results go beside it."
        )
    return False


def _recordings(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            ours_or_hidden = name.endswith(AUDITION_ENDING) or name.startswith(".")
            if name.lower().endswith(_AUDIO_SUFFIXES) and not ours_or_hidden:
                yield Path(parent, name)


def _free_name(source: Path, folder: Path, taken: set[str]) -> Path:
    """take.mid, or else take.mp3.mid, or else take-2.mid."""
    stems = chain((source.stem, source.name), (f"{source.stem}-{n}" for n in count(2)))
    while True:
        path = folder / f"{next(stems)}.mid"
        if (key := os.path.realpath(path).casefold()) not in taken:  # as macOS and Windows compare
            taken.add(key)
            return path
