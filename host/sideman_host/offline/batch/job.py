"""One song, from audio to all of its results."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from sideman.presets import load_preset
from sideman_host.audio.mix import Mix
from sideman_host.audio.recording import Recording
from sideman_host.offline.batch.hearing import hear, hear_tables
from sideman_host.offline.batch.plan import Job
from sideman_host.offline.batch.results import Results
from sideman_host.offline.batch.workers import Progress
from sideman_host.offline.board import Board
from sideman_host.offline.song.layout import Song
from sideman_host.offline.song.options import Options
from sideman_host.offline.song.song import arrange
from sideman_host.offline.song.stems import as_one_player
from sideman_host.offline.song.transcript import Transcript
from sideman_host.offline.writers.set_list import song_entry
from sideman_host.offline.writers.summary import summarize

_ANOTHER_PLAYER = 0.3  # so many notes to a stem's hits, or hits to its notes, are not mere spill
_FEWEST_TO_MENTION = 16


@dataclass(frozen=True)
class Report:
    summary: dict[str, str]
    written: list[Path]
    warnings: list[str]
    set_list_entry: str = ""


@dataclass(frozen=True)
class Stem:
    recording: Recording
    heard: Transcript
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Renderer:
    options: Options
    inputs: Collection[str] = ()
    """As in `Results`."""
    cores: int = 1
    """That one song may use."""
    for_set_list: bool = False

    @property
    def results(self) -> Results:
        return Results(self.options, self.inputs)

    def check(self) -> None:
        """Raise now whatever would fail every job alike."""
        Board.from_preset(self.options.preset)
        if self.options.script:
            from sideman_host.offline.song import accompaniment  # slow to import

            accompaniment.check(self.options.script)
        if self.options.instrument:
            from sideman_host.offline.writers.audition import load_instrument  # likewise

            load_instrument(self.options.instrument)

    def open(self, path: Path) -> Recording:
        return Recording(path, self.options.sound_track)

    def render(self, job: Job, on_progress: Progress = lambda share: None) -> Report:
        recording = self.open(job.source)
        self.results.check_free(job)
        heard = hear(recording, self.options, on_progress, self.cores)
        song = arrange(title_of(job.source), heard, self.options)
        if self.options.script:
            from sideman_host.offline.song import accompaniment

            song = accompaniment.add(song, heard, self.options)
        return self._report(song, self.results.write(job, song, recording), warnings_of(recording))

    def hear_stem(self, path: Path, on_progress: Progress) -> Stem:
        """Its notes and hits. The mix gives the rest."""
        recording = self.open(path)
        tables = set(load_preset(self.options.preset).parts) - {"beats", "chords"}
        heard = hear_tables(recording, self.options, tables, on_progress)
        player = as_one_player(title_of(path), heard)
        kept = len(player.notes) + len(player.hits)
        lost = len(heard.notes) + len(heard.hits) - kept
        warnings = warnings_of(recording)
        if lost >= max(_ANOTHER_PLAYER * kept, _FEWEST_TO_MENTION):
            what = "notes" if player.hits else "drum hits"
            warnings.append(
                f"A stem has one track, so {lost} {what} were left out. "
                "If it holds more than one player, render it without --stems."
            )
        return Stem(recording, replace(heard, told=()), warnings)

    def render_stems(self, job: Job, mix: Transcript, stems: Mapping[str, Stem]) -> Report:
        """One file, with a track for each stem under its name."""
        heard = {name: stem.heard for name, stem in stems.items()}
        song = arrange(title_of(job.midi), mix, self.options, stems=heard)
        recordings = {name: stem.recording for name, stem in stems.items()}
        written = self.results.write(job, song, Mix(list(recordings.values())), recordings)
        warnings = [f"{name}: {text}" for name, stem in stems.items() for text in stem.warnings]
        warnings += [
            f"{name}: Nothing was heard in it, so it has no track."
            for name, stem in heard.items()
            if not stem.events and {"notes", "drums"} <= set(load_preset(self.options.preset).parts)
        ]
        return self._report(song, written, warnings)

    def render_one_stem(self, job: Job, mix: Transcript, stem: Stem) -> Report:
        """A file of its own, on the mix's bars and with the mix's chords."""
        title = title_of(job.source)
        song = arrange(title, mix, self.options, stems={title: stem.heard}, name_tracks=False)
        song = replace(song, transcript=song.transcript.with_audio_of(stem.heard))
        return self._report(song, self.results.write(job, song, stem.recording), stem.warnings)

    def _report(self, song: Song, written: list[Path], warnings: list[str]) -> Report:
        options = self.options
        listened = load_preset(options.preset).parts
        summary = summarize(song, listened, options.parts, scripted=bool(options.script))
        if options.clip:
            added_s = song.transcript.start_s - song.file_map.seconds(0)
            summary["Clip"] = f"begins on a bar line, {max(added_s, 0):.3f} s before the audio did"
        return Report(summary, written, warnings, song_entry(song) if self.for_set_list else "")


def warnings_of(recording: Recording) -> list[str]:
    return [recording.warning] if recording.warning else []


def printable(text: object) -> str:
    """A file's name, without the control codes and stray bytes that it may hold."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in str(text))


def title_of(path: Path) -> str:
    return printable(path.stem).replace("\n", " ")
