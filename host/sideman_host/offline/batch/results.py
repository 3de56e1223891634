"""The files that a song gives: their names, that none is in the way, and their writing."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from itertools import chain, count
from pathlib import Path

from sideman.errors import SidemanError
from sideman.files import atomic
from sideman_host.audio.recording import Source
from sideman_host.offline.batch.plan import AUDITION_ENDING, CLIP_ENDING, Job
from sideman_host.offline.song.layout import Song
from sideman_host.offline.song.options import Options
from sideman_host.offline.writers.audio_copy import write_clip_audio
from sideman_host.offline.writers.midi_file import write_midi

_Writer = Callable[[Path], None]

# The files of each extra: their endings, and what writes them. A writer is imported only when it
# is wanted, since the picture's takes longer to import than a short take does to hear.
_EXTRAS = {
    "chart": {".chart.txt": "chart.write_chart"},
    "printable": {".chart.html": "printable.write_printable"},
    "score": {".musicxml": "score.write_score"},
    "json": {".jsonl": "labels.write_events"},
    "labels": {
        ".labels.txt": "labels.write_audacity",
        ".beats.txt": "labels.write_beats",
        ".chords.lab": "labels.write_chords",
        ".drums.txt": "labels.write_drums",
        ".notes.txt": "labels.write_notes",
    },
    "picture": {".png": "picture.write_picture"},
    "audition": {AUDITION_ENDING: "audition.write_audition"},
}


@dataclass(frozen=True)
class Results:
    options: Options
    inputs: Collection[str] = ()
    """All that is being read, as `identity` gives it. No result may replace one."""

    def check_free(self, job: Job) -> None:
        """Refuse, before any work, the results whose names are known already."""
        endings = [ending for extra in self.options.extras for ending in _EXTRAS[extra]]
        endings += [CLIP_ENDING] * self.options.clip
        self.check_paths([job.midi] * (not self.options.split) + [job.beside(e) for e in endings])

    def check_paths(self, paths: Iterable[Path]) -> None:
        for path in filter(os.path.lexists, paths):
            if identity(path) in self.inputs:
                raise SidemanError(
                    f"{path} is an input. Choose another output with -o, or give it another name."
                )
            if not self.options.force:
                raise SidemanError(f"{path} exists. Add --force to replace it, or use -o.")

    def write(
        self, job: Job, song: Song, source: Source, stems: Mapping[str, Source] | None = None
    ) -> list[Path]:
        """No result is put in place until all are written."""
        writers = dict(chain(self._midi(job, song), self._others(job, song, source, stems)))
        self.check_paths(writers)
        make_folder(job.midi.parent)
        with ExitStack() as drafts:
            for path, write in writers.items():
                write(drafts.enter_context(atomic(path)))
        return list(writers)

    def _midi(self, job: Job, song: Song) -> Iterator[tuple[Path, _Writer]]:
        options = self.options
        midi = partial(write_midi, song=song, mpe=options.mpe, single=options.single_track)
        if not (options.split and song.tracks):
            yield job.midi, partial(midi, tracks=song.tracks)
            return
        for track, part in zip(song.tracks, _slugs(t.name for t in song.tracks), strict=True):
            yield job.beside(f".{part}{job.midi.suffix}"), partial(midi, tracks=[track])

    def _others(
        self, job: Job, song: Song, source: Source, stems: Mapping[str, Source] | None
    ) -> Iterator[tuple[Path, _Writer]]:
        options = self.options
        if options.clip:
            endings = (
                [f".{slug}{CLIP_ENDING}" for slug in _slugs(stems)] if stems else [CLIP_ENDING]
            )
            for ending, audio in zip(endings, stems.values() if stems else [source], strict=True):
                yield job.beside(ending), partial(write_clip_audio, song=song, source=audio)
        arguments: dict[str, dict[str, object]] = {
            "chart": {"transposition": options.transposition},
            "printable": {"transposition": options.transposition},
            "audition": {"source": source, "instrument": options.instrument},
        }
        for extra in options.extras:
            for ending, name in _EXTRAS[extra].items():
                module, function = name.split(".")
                write = getattr(import_module(f"sideman_host.offline.writers.{module}"), function)
                yield job.beside(ending), partial(write, song=song, **arguments.get(extra, {}))


def identity(path: Path) -> str:
    """The same for any two paths that may be one file, on any system."""
    return os.path.realpath(path).casefold()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SidemanError(
            f"Cannot make {folder}: {error.strerror}. Choose another output with -o."
        ) from None


def distinct(names: Iterable[str], joint: str) -> list[str]:
    """The names, with a number after any that was taken."""
    taken: dict[str, str] = {}
    for name in names:
        choices = chain([name], (f"{name}{joint}{number}" for number in count(2)))
        free = next(choice for choice in choices if choice.casefold() not in taken)
        taken[free.casefold()] = free
    return list(taken.values())


def _slugs(names: Iterable[str]) -> list[str]:
    return distinct((re.sub(r"\W+", "-", name.lower()) for name in names), "-")
