"""Which files are read, and where their results go."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from sideman.errors import SidemanError
from sideman_host.audio.recording import Recording

AUDITION_ENDING, CLIP_ENDING = ".audition.wav", ".clip.wav"
_MIDI_SUFFIXES = (".mid", ".midi")
# A file with one of these is a recording even if it cannot be read, and then fails aloud.
_AUDIO_SUFFIXES = (
    ".3gp", ".aac", ".aif", ".aifc", ".aiff", ".amr", ".avi", ".bwf", ".caf", ".flac", ".m2ts",
    ".m4a", ".m4v", ".mka", ".mkv", ".mov", ".mp3", ".mp4", ".mts", ".oga", ".ogg", ".opus",
    ".rf64", ".w64", ".wav", ".webm", ".wma", ".wv",
)  # fmt: skip
_DOCUMENT_SUFFIXES = (
    ".html", ".jpeg", ".jpg", ".json", ".jsonl", ".lab", ".musicxml", ".pdf", ".png", ".toml",
    ".txt", ".xml",
)  # fmt: skip
_OWN_RESULT = re.compile(
    r"\.(midi?|musicxml|jsonl|(audition|clip)\.wav|chart\.html|chords\.lab"
    r"|(chart|labels|beats|drums|notes)\.txt)$"
)


@dataclass(frozen=True)
class Job:
    source: Path
    midi: Path
    """The other results go beside it, under the same stem."""

    def beside(self, ending: str) -> Path:
        return self.midi.with_name(self.midi.stem + ending)


def plan(
    inputs: Sequence[Path], output: Path | None, passed_over: list[Path] | None = None
) -> list[Job]:
    """A job for each file and each recording in a folder. No two have the same results.

    A folder's other files are added to `passed_over`, but for hidden ones and Sideman's results.
    """
    sources: dict[str, tuple[Path, Path]] = {}
    for given in inputs:
        is_folder = os.path.isdir(given)  # noqa: PTH112 - this one never raises
        others = [] if passed_over is None else passed_over
        found = list(_recordings(given, others)) if is_folder else [given]
        for source in found or [given]:  # an empty folder fails as a job, and the rest go on
            within = source.parent.relative_to(given) if is_folder and found else Path()
            folder = output / within if output else source.parent
            sources.setdefault(os.path.realpath(source), (source, folder))
    if output and names_a_file(output):
        if len(sources) > 1:
            raise SidemanError(
                f"{output} cannot hold {len(sources)} takes. Give -o a folder, or add --stems if "
                "they are parts of one song."
            )
        return [Job(source, output) for source, _ in sources.values()]
    taken: set[str] = set()
    return [Job(source, _free_name(source, folder, taken)) for source, folder in sources.values()]


def names_a_file(output: Path) -> bool:
    """Whether an output is a MIDI file, and not a folder."""
    if os.path.isdir(output):  # noqa: PTH112
        return False
    if output.suffix.lower() in _MIDI_SUFFIXES:
        return True
    if os.path.exists(output) or output.suffix.lower() in _DOCUMENT_SUFFIXES + _AUDIO_SUFFIXES:  # noqa: PTH110
        raise SidemanError(
            f"-o takes a .mid file or a folder, not {output}. Other results go beside it."
        )
    return False


def _recordings(folder: Path, passed_over: list[Path]) -> Iterator[Path]:
    def note_unreadable(error: OSError) -> None:
        passed_over.append(Path(error.filename))

    for parent, folders, names in os.walk(folder, onerror=note_unreadable):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        passed_over += [Path(parent, name) for name in folders if Path(parent, name).is_symlink()]
        stems = {Path(name).stem for name in names if name.endswith(_MIDI_SUFFIXES)}
        for path in (Path(parent, name) for name in sorted(names) if not name.startswith(".")):
            if result := _OWN_RESULT.search(path.name):
                # Audio is never left out unsaid, unless its MIDI file shows that it is a result.
                is_audio = result[0].endswith(".wav")
                passed_over += [path] * (is_audio and path.name[: result.start()] not in stems)
            elif _is_recording(path):
                yield path
            elif not (path.suffix == ".png" and path.stem in stems):
                passed_over.append(path)


def _is_recording(path: Path) -> bool:
    """The content decides, where the name does not."""
    if path.suffix.lower() in _AUDIO_SUFFIXES + _DOCUMENT_SUFFIXES:
        return path.suffix.lower() in _AUDIO_SUFFIXES
    try:
        Recording(path)
    except SidemanError:
        return False
    return True


def _free_name(source: Path, folder: Path, taken: set[str]) -> Path:
    """take.mid, or else take.mp3.mid, or else take-2.mid."""
    stems = chain((source.stem, source.name), (f"{source.stem}-{n}" for n in count(2)))
    while True:
        path = folder / f"{next(stems)}.mid"
        if (key := os.path.realpath(path).casefold()) not in taken:  # as macOS and Windows compare
            taken.add(key)
            return path
