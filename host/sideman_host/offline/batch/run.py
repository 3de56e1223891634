"""One run of `sideman render`: separate takes, the stems of one song, or a rehearsal's songs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from sideman.errors import SidemanError
from sideman_host.audio.mix import Mix
from sideman_host.offline.batch import rehearsal
from sideman_host.offline.batch.hearing import hear
from sideman_host.offline.batch.job import Renderer, Report, Stem, printable, title_of
from sideman_host.offline.batch.plan import Job, names_a_file, plan
from sideman_host.offline.batch.results import distinct, identity, make_folder
from sideman_host.offline.batch.terminal import Terminal
from sideman_host.offline.batch.workers import Task
from sideman_host.offline.song.options import Options
from sideman_host.offline.song.transcript import Transcript
from sideman_host.offline.writers.set_list import write_set_list
from sideman_host.system.scheduling import usable_cores

_Result = TypeVar("_Result")


def render(
    inputs: Sequence[Path],
    output: Path | None,
    options: Options,
    *,
    workers: int | None = None,
    stems: bool = False,
    songs: bool = False,
    set_list: Path | None = None,
    also_read: Sequence[Path] = (),
) -> None:
    """Render all that can be, and then raise if any could not. No result replaces what is read."""
    passed_over: list[Path] = []
    song_file = output if stems and output and names_a_file(output) else None
    jobs = plan(inputs, None if song_file else output, passed_over)
    jobs = rehearsal.without_cuts(jobs) if songs else jobs
    _check(len(jobs), options, stems=stems, songs=songs)
    read = frozenset(map(identity, [*(job.source for job in jobs), *also_read]))
    renderer = Renderer(options, read, for_set_list=bool(set_list))
    renderer.check()
    if set_list:
        _check_set_list(set_list, renderer)
    run = _Run(renderer, workers or usable_cores())
    if passed_over:
        count = f"{len(passed_over)} file{'s' * (len(passed_over) > 1)}"
        run.terminal.show(f"Passed over {count}, as no recording:", (("", p) for p in passed_over))
    if stems:
        reports = run.stems(jobs, song_file)
    else:
        reports = run.takes(run.cut_into_songs(jobs) if songs else jobs, are_cuts=songs)
    if set_list and reports:
        make_folder(set_list.parent)
        kept = write_set_list(set_list, [r.set_list_entry for r in reports[: 1 if stems else None]])
        run.terminal.show("Set list", [("Wrote", set_list), *[("Kept", kept)] * bool(kept)])
    if run.failures:
        raise SidemanError(f"{run.failures} of {run.attempts} files failed, as told above.")


def _check(takes: int, options: Options, *, stems: bool, songs: bool) -> None:
    if options.script and stems:
        raise SidemanError("--script plays along with a mix. Leave out --stems.")
    if songs and stems:
        raise SidemanError("--songs cuts one recording. Mix the stems first, or leave out --songs.")
    if songs and (options.beats or options.bar_one_s is not None):
        raise SidemanError(
            "--bar-one and --beats are for one song. Run --songs without them, and then give "
            "them with that song's own WAV file."
        )
    if options.beats and takes > 1 and not stems:
        raise SidemanError(f"--beats is for one song, not {takes}. Render each on its own.")


def _check_set_list(path: Path, renderer: Renderer) -> None:
    if path.suffix.lower() != ".toml" or path.is_dir():
        raise SidemanError(f"--setlist takes the name of a .toml file, not {path}. Try gig.toml.")
    if path.exists() and not renderer.options.force:
        raise SidemanError(
            f"{path} exists, and may have been edited. Give --setlist another name, or add "
            "--force, which keeps a copy of it."
        )
    renderer.results.check_paths([path])


class _Run:
    def __init__(self, renderer: Renderer, workers: int) -> None:
        self.terminal = Terminal()
        self.failures = self.attempts = 0
        self._renderer, self._workers = renderer, workers

    def takes(self, jobs: Sequence[Job], *, are_cuts: bool) -> list[Report]:
        """In the jobs' order. A lone take has all the cores."""
        renderer = replace(self._renderer, cores=self._workers if len(jobs) == 1 else 1)
        if are_cuts:  # the range and the sound track were the rehearsal's
            whole = replace(renderer.options, start_s=0.0, end_s=None, sound_track=None)
            renderer = replace(renderer, options=whole)
        tasks = [Task(job.source.name, partial(renderer.render, job)) for job in jobs]
        reports = {}
        for index, report in self._successes(tasks):
            self.terminal.show_report(jobs[index].source, report)
            reports[index] = report
        return [reports[index] for index in sorted(reports)]

    def cut_into_songs(self, jobs: Sequence[Job]) -> list[Job]:
        tasks = [Task(job.source.name, partial(rehearsal.cut, self._renderer, job)) for job in jobs]
        found = {}
        for index, (songs, report) in self._successes(tasks):
            self.terminal.show_report(jobs[index].source, report)
            found[index] = songs
        return [song for index in sorted(found) for song in found[index]]

    def stems(self, jobs: Sequence[Job], song_file: Path | None) -> list[Report]:
        """One song has all its stems or none; in files of their own, the good ones go on."""
        renderer = self._renderer
        for job in [Job(song_file, song_file)] if song_file else jobs:
            renderer.results.check_free(job)
        if song_file:
            for job in jobs:
                renderer.open(job.source)
        tasks = [Task(job.source.name, partial(renderer.hear_stem, job.source)) for job in jobs]
        stems: dict[int, Stem] = dict(sorted(self._successes(tasks), key=lambda pair: pair[0]))
        if not stems or (song_file and self.failures):
            return []
        mix = self._mix(list(stems.values()))
        if song_file:
            names = distinct((title_of(job.source) for job in jobs), " ")
            named = dict(zip(names, stems.values(), strict=True))
            report = renderer.render_stems(Job(song_file, song_file), mix, named)
            self.terminal.show_report(f"{len(stems)} stem{'s' * (len(stems) > 1)}", report)
            return [report]
        reports = []
        for index, stem in stems.items():
            reports.append(renderer.render_one_stem(jobs[index], mix, stem))
            self.terminal.show_report(jobs[index].source, reports[-1])
        return reports

    def _mix(self, stems: Sequence[Stem]) -> Transcript:
        source = Mix([stem.recording for stem in stems])
        work = partial(hear, source, self._renderer.options, cores=self._workers)
        ((_, mix),) = self.terminal.run([Task("the stems together", work)], 1)
        if isinstance(mix, SidemanError):
            raise mix
        return mix

    def _successes(self, tasks: Sequence[Task[_Result]]) -> Iterator[tuple[int, _Result]]:
        """A failure is shown and counted, or raised if it is the only task."""
        is_alone = len(tasks) == 1 and not self.failures
        self.attempts += len(tasks)
        outcome: Any
        for index, outcome in self.terminal.run(tasks, self._workers):
            if not isinstance(outcome, SidemanError):
                yield index, outcome
            elif is_alone:
                raise SidemanError(printable(outcome))
            else:
                self.failures += 1
                self.terminal.show_error(outcome)
