"""Runs a preset over a recording, on one core or two.

A preset's processors fall into two groups that never read each other's events: the notes with their
instruments, and the rest. So a long take is heard by both groups at once, each in a process of its
own and each from the first sample to the last, which gives exactly the events of one chain.
"""

from collections.abc import Collection
from contextlib import closing
from dataclasses import replace
from functools import partial

from sideman.errors import SidemanError
from sideman.events import Beat, Event
from sideman.frames import Frames
from sideman.presets import load_preset
from sideman.processor import Processor
from sideman_host.audio.effects import build_effects
from sideman_host.audio.recording import Source
from sideman_host.offline.batch.workers import Progress, Task, Worker
from sideman_host.offline.board import Board, Item
from sideman_host.offline.song.options import Options
from sideman_host.offline.song.song import stated_beats
from sideman_host.offline.song.transcript import NOTE_EVENTS, Transcript, transcribe

_NOTE_TABLES = frozenset(("notes", "instruments"))
_WORTH_A_PROCESS_S = 60.0  # a shorter take is heard in the time that a process takes to start


def hear(source: Source, options: Options, on_progress: Progress, cores: int = 1) -> Transcript:
    """Everything that the preset listens for, in the range that the options give."""
    tables = set(load_preset(options.preset).parts)
    notes, others = tables & _NOTE_TABLES, tables - _NOTE_TABLES
    is_long = _length_s(source, options) >= _WORTH_A_PROCESS_S
    if not (cores > 1 and notes and others and is_long and not options.live):
        heard = hear_tables(source, options, tables, on_progress)
        return _in_order(heard, heard.events)
    with closing(Worker(Task("the take", partial(_events_of, source, options, others)))) as worker:
        heard = hear_tables(source, options, notes, on_progress)
        while isinstance(outcome := worker.receive(), float):
            pass
    if isinstance(outcome, SidemanError):
        raise outcome
    return _in_order(heard, [*heard.events, *outcome])


def hear_tables(
    source: Source, options: Options, tables: Collection[str], on_progress: Progress
) -> Transcript:
    """With only those of the preset's processors, in this process."""
    preset = load_preset(options.preset)
    items: list[Item] = [*build_effects(preset)]
    for table, processor in zip(preset.parts, preset.processors, strict=True):
        items += [processor] * (table in tables)
        items += [_StatedBeats(options)] * (
            table == "beats" and table in tables and not options.live
        )
    blocks = source.blocks(options.start_s, options.end_s)
    if options.script and options.live:
        from sideman_host.offline.song.accompaniment import as_live  # slow to import

        blocks = as_live(blocks, source.rate_hz)
    length_s = _length_s(source, options)
    return transcribe(
        Board(items),
        blocks,
        source.rate_hz,
        start_s=options.start_s,
        hindsight=not options.live,
        cues=options.cues,
        on_progress=lambda heard_s: on_progress(heard_s / length_s if length_s > 0 else 0),
    )


def _events_of(
    source: Source, options: Options, tables: Collection[str], _: Progress
) -> list[Event]:
    """It reports no progress, which would fill the pipe while the parent is busy."""
    return list(hear_tables(source, options, tables, lambda share: None).events)


def _in_order(heard: Transcript, events: Collection[Event]) -> Transcript:
    """By time, and at one time the notes last, however the work was shared."""
    return replace(heard, events=sorted(events, key=lambda e: (e.time, isinstance(e, NOTE_EVENTS))))


def _length_s(source: Source, options: Options) -> float:
    return min(source.duration_s, options.end_s or source.duration_s) - options.start_s


class _StatedBeats(Processor):
    """Follows the beat tracker in hindsight, so that chords change on the musician's own beats."""

    def __init__(self, options: Options) -> None:
        self._options = options

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        return events

    def flush(self, events: list[Event], end_s: float) -> list[Event]:
        options, start_s = self._options, self._options.start_s
        if not (options.beats or (options.steady_bpm and options.bar_one_s is not None)):
            return events  # the ear still has a say, for which it needs the onsets too
        heard = [replace(event, time=event.time + start_s) for event in events]
        beats = stated_beats(Transcript(heard, start_s + end_s, start_s), options) or []
        stated = [replace(b, time=b.time - start_s) for b in beats if b.time >= start_s]
        return [*(event for event in events if not isinstance(event, Beat)), *stated]
