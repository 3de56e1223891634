"""One recording, from audio to all of its results."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from pathlib import Path

import numpy as np

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman.files import atomic
from sideman.frames import HOP, RATE_HZ
from sideman.intake import Intake
from sideman.presets import load_preset
from sideman_host.audio.recording import Recording
from sideman_host.offline.batch.plan import AUDITION_ENDING, Job
from sideman_host.offline.board import Board
from sideman_host.offline.song import accompaniment
from sideman_host.offline.song.options import Options
from sideman_host.offline.song.song import Song, arrange
from sideman_host.offline.song.transcript import Transcript, transcribe
from sideman_host.offline.writers import chart, labels
from sideman_host.offline.writers.audition import load_instrument, write_audition
from sideman_host.offline.writers.midi_file import write_midi
from sideman_host.offline.writers.summary import summarize

Progress = Callable[[float], None]
"""Is told the share of the audio that has been heard."""
_Writer = Callable[[Path], None]


def _write_score(path: Path, song: Song) -> None:
    from sideman_host.offline.writers.score import write_score  # slow to import

    write_score(path, song)


def _write_picture(path: Path, song: Song) -> None:
    from sideman_host.offline.writers.picture import write_picture  # slower still

    write_picture(path, song)


# The files of each extra but the audition: their endings, and what writes them.
_EXTRAS: dict[str, dict[str, Callable[..., None]]] = {
    "chart": {".chart.txt": chart.write_chart},
    "score": {".musicxml": _write_score},
    "json": {".jsonl": labels.write_events},
    "labels": {
        ".labels.txt": labels.write_audacity,
        ".beats.txt": labels.write_beats,
        ".chords.lab": labels.write_chords,
        ".drums.txt": labels.write_drums,
        ".notes.txt": labels.write_notes,
    },
    "picture": {".png": _write_picture},
}


@dataclass(frozen=True)
class Report:
    summary: dict[str, str]
    written: list[Path]
    warning: str | None


@dataclass(frozen=True)
class Renderer:
    options: Options
    inputs: Collection[str] = ()
    """The real paths of all that is being read, which no result may replace."""
    mix: Transcript | None = None
    """Gives stems their tempo map and key."""

    def check(self) -> None:
        """Raise now whatever would fail every job alike."""
        Board.from_preset(self.options.preset)
        if self.options.script:
            accompaniment.check(self.options.script)
        if self.options.instrument:
            load_instrument(self.options.instrument)

    def render(self, job: Job, on_progress: Progress = lambda share: None) -> Report:
        options = self.options
        recording = Recording(job.source)
        self.check_free(job)
        blocks = recording.blocks(options.start_s, options.end_s)
        if options.script and options.live:
            blocks = accompaniment.as_live(blocks, recording.rate_hz)
        heard = self._hear(blocks, recording.rate_hz, recording.duration_s, on_progress)
        song = arrange(printable(job.source.stem), heard, options, self.mix)
        if options.script:
            followed = heard.with_grid_of(self.mix) if self.mix else heard
            song = accompaniment.add(song, followed, options)
        writers = dict(self._writers(job, song, recording))
        self._check_free(writers)
        _write_all(writers)
        listened = load_preset(options.preset).parts
        return Report(summarize(song, listened, options.parts), list(writers), recording.warning)

    def hear_mix(self, stems: Sequence[Recording], on_progress: Progress) -> Transcript:
        """Hear stems played together, whatever their rates and channels."""
        streams = [_in_hops(stem, self.options) for stem in stems]
        rows = zip_longest(*streams, fillvalue=np.zeros(HOP, np.float32))
        mix = (np.mean(hops, axis=0, keepdims=True) for hops in rows)
        return self._hear(mix, RATE_HZ, max(stem.duration_s for stem in stems), on_progress)

    def check_free(self, job: Job) -> None:
        """Refuse, before any work, the results whose names are known already."""
        extras = self.options.extras
        endings = [ending for extra in extras for ending in _EXTRAS.get(extra, [AUDITION_ENDING])]
        self._check_free([job.midi] * (not self.options.split) + [job.beside(e) for e in endings])

    def _check_free(self, paths: Iterable[Path]) -> None:
        for path in filter(os.path.lexists, paths):
            if os.path.realpath(path).casefold() in self.inputs:
                raise SidemanError(f"{path} is an input. Choose another output with -o.")
            if not self.options.force:
                raise SidemanError(f"{path} exists. Add --force to replace it, or use -o.")

    def _hear(
        self, blocks: Iterable[Floats], rate_hz: int, duration_s: float, on_progress: Progress
    ) -> Transcript:
        options = self.options
        length_s = min(duration_s, options.end_s or duration_s) - options.start_s
        return transcribe(
            Board.from_preset(options.preset),
            blocks,
            rate_hz,
            start_s=options.start_s,
            hindsight=not options.live,
            cues=options.cues,
            on_progress=lambda heard_s: on_progress(heard_s / length_s if length_s > 0 else 0),
        )

    def _writers(self, job: Job, song: Song, source: Recording) -> Iterator[tuple[Path, _Writer]]:
        options = self.options
        midi = partial(write_midi, song=song, mpe=options.mpe, single=options.single_track)
        if options.split and song.tracks:
            for track in song.tracks:
                part = re.sub(r"\W+", "-", track.name.lower())
                yield job.beside(f".{part}{job.midi.suffix}"), partial(midi, tracks=[track])
        else:
            yield job.midi, partial(midi, tracks=song.tracks)
        for extra in options.extras:
            for ending, write in _EXTRAS.get(extra, {}).items():
                yield job.beside(ending), partial(write, song=song)
        if "audition" in options.extras:
            write = partial(write_audition, song=song, source=source, instrument=options.instrument)
            yield job.beside(AUDITION_ENDING), write


def printable(text: object) -> str:
    """A file's name, without the control codes and stray bytes that it may hold."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in str(text))


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SidemanError(
            f"Cannot make {folder}: {error.strerror}. Choose another output with -o."
        ) from None


def _in_hops(stem: Recording, options: Options) -> Iterator[Floats]:
    intake = Intake(stem.rate_hz)
    for block in stem.blocks(options.start_s, options.end_s):
        yield from intake.hops(block)
    yield from intake.drain()


def _write_all(writers: dict[Path, _Writer]) -> None:
    """No result is put in place until all are written."""
    make_folder(next(iter(writers)).parent)
    with ExitStack() as drafts:
        for path, write in writers.items():
            write(drafts.enter_context(atomic(path)))
