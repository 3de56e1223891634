"""`render --songs`: cuts a long recording into a WAV file for each song."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import groupby

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman.files import atomic
from sideman_host.audio.recording import Recording
from sideman_host.offline.batch.hearing import hear_tables
from sideman_host.offline.batch.job import Renderer, Report, warnings_of
from sideman_host.offline.batch.plan import Job
from sideman_host.offline.batch.results import identity, make_folder
from sideman_host.offline.batch.workers import Progress
from sideman_host.offline.song.options import Options
from sideman_host.offline.song.song_finder import SHORTEST_SONG_S, find_songs
from sideman_host.offline.writers.audio_copy import wav_writer
from sideman_host.offline.writers.summary import clock

_LISTENED = ("beats", "chords", "drums")  # enough to tell music from talk, at half the cost


def cut(renderer: Renderer, job: Job, on_progress: Progress) -> tuple[list[Job], Report]:
    """Writes the songs' audio beside the job's results, and returns a job for each."""
    recording, options = renderer.open(job.source), renderer.options
    _check_free(renderer, [_song_job(job, 1)])
    plain = Options(start_s=options.start_s, end_s=options.end_s)
    heard = hear_tables(recording, plain, _LISTENED, on_progress)
    if not (spans_s := find_songs(heard)):
        raise SidemanError(
            f"No song of {SHORTEST_SONG_S:g} seconds or more was heard in {job.source}. "
            "Leave out --songs to render all of it."
        )
    songs = [_song_job(job, number) for number in range(1, len(spans_s) + 1)]
    _check_free(renderer, songs)
    make_folder(job.midi.parent)
    with ExitStack() as drafts:
        for index, blocks in groupby(_within(recording, spans_s), lambda pair: pair[0]):
            draft = drafts.enter_context(atomic(songs[index].source))
            length_s = spans_s[index][1] - spans_s[index][0]
            with wav_writer(draft, recording.rate_hz, recording.channels, length_s) as write:
                for _, block in blocks:
                    write(block)
    between_s = heard.end_s - heard.start_s - sum(end_s - start_s for start_s, end_s in spans_s)
    summary = {
        "Length": clock(heard.end_s - heard.start_s),
        "Songs": f"{len(songs)}, and {clock(between_s)} between them that is left out",
        **{f"{n:>5}": f"{clock(a)} to {clock(b)}" for n, (a, b) in enumerate(spans_s, 1)},
    }
    return songs, Report(summary, [song.source for song in songs], warnings_of(recording))


def without_cuts(jobs: Sequence[Job]) -> list[Job]:
    """Without the songs that an earlier run cut from one of these, as a folder may hold."""
    stems = {identity(job.beside("")) for job in jobs}
    cuts = (re.fullmatch(r"(.*)-\d{2,3}\.wav", identity(job.source)) for job in jobs)
    is_cut = [
        bool(cut and cut[1] in stems) and job.midi.exists()
        for cut, job in zip(cuts, jobs, strict=True)
    ]
    return [job for job, left_out in zip(jobs, is_cut, strict=True) if not left_out]


def _song_job(job: Job, number: int) -> Job:
    song = replace(job, midi=job.beside(f"-{number:02}{job.midi.suffix}"))
    return replace(song, source=song.beside(".wav"))


def _check_free(renderer: Renderer, songs: Sequence[Job]) -> None:
    renderer.results.check_paths(song.source for song in songs)
    for song in songs:
        renderer.results.check_free(song)


def _within(
    recording: Recording, spans_s: Sequence[tuple[float, float]]
) -> Iterator[tuple[int, Floats]]:
    """Each span's index with its blocks, in one pass, since most formats cannot be sought in."""
    spans = [(round(a * recording.rate_hz), round(b * recording.rate_hz)) for a, b in spans_s]
    frame = 0
    for block in recording.blocks(0, spans_s[-1][1]):
        for index, (start, end) in enumerate(spans):
            if start < frame + block.shape[1] and end > frame:
                yield index, block[:, max(start - frame, 0) : end - frame]
        frame += block.shape[1]
