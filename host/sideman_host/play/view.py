"""What `sideman play` shows, as a screen or as plain lines."""

import math
from dataclasses import dataclass, field
from typing import TextIO

from rich.text import Text

from sideman_host.clock.messages import Notice, Status
from sideman_host.live.terminal.part_lines import part_lines
from sideman_host.music.spelling import chord_name
from sideman_host.play.options import PlayOptions
from sideman_host.script.harmony.chart_key import key_of
from sideman_host.script.harmony.progression import chord_at
from sideman_host.script.played.display import PartDisplay
from sideman_host.system.child import Trouble

_NOTICES = 4  # the latest, which include what the script prints
_HELP = "Save the script to hear the change.   s stop/start   p panic   q quit"


@dataclass
class PlayView:
    options: PlayOptions
    now_s: float = 0.0
    status: Status = field(default_factory=Status)
    parts: PartDisplay = field(default_factory=PartDisplay)
    faults: dict[str, str] = field(default_factory=dict)
    """What is wrong now, by name."""
    notices: list[str] = field(default_factory=list)
    _top: int | None = None

    def take(self, message: object) -> None:
        """Any message of the clock's or the script's."""
        self.parts.take(message)
        match message:
            case Status(timeline=timeline):
                self.status = message
                if not timeline:
                    self._top = None
                elif self._top is None and message.running:
                    self._top = round(timeline.beat - message.song_beat)
            case Trouble(name, ""):
                self.faults.pop(name, None)
            case Trouble(name, text):
                self.faults[name] = text
            case Notice(text):
                self.notices = [*self.notices, text][-_NOTICES:]

    @property
    def beat(self) -> float | None:
        """Beats since the first, or None before it."""
        if not (line := self.status.timeline) or self._top is None:
            return None
        return max(0.0, line.beat_at(self.now_s - self.status.latency_s) - self._top)

    @property
    def position(self) -> int | None:
        """The beat of the bar that is sounding."""
        beat = self.beat
        return None if beat is None else math.floor(beat) % self.options.signature.beats + 1

    @property
    def place(self) -> str:
        """The bar and its chord, in words."""
        if (beat := self.beat) is None:
            return "starting"
        chart, bar_beats = self.options.chart, self.options.signature.beats
        chord = chord_name(chord_at(chart, beat, bar_beats), key_of(chart))
        return f"bar {int(beat // bar_beats) + 1}, {chord}" + ", stopped" * (
            not self.status.running
        )


def draw(view: PlayView, width: int, height: int) -> list[Text]:
    """The screen's lines. A fault is never the part that is cut off."""
    options = view.options
    beats = range(1, options.signature.beats + 1)
    dots = " ".join("●" if beat == view.position else "○" for beat in beats)
    title = f"{options.script.name}   {options.bpm:g} BPM   {options.signature}"
    faults = [
        Text(fault[start : start + width], "bold red")
        for fault in view.faults.values()
        for start in range(0, len(fault), max(1, width))
    ]
    lines = [
        Text(title, "bold"),
        Text.assemble((dots, "bright_cyan"), "   ", view.place),
        Text(),
        *faults,
        *part_lines(view.parts.rows(view.now_s), width),
        Text(),
        *map(Text, view.notices),
    ]
    lines = [*(lines + [Text() for _ in range(height)])[: height - 1], Text(_HELP, "dim")]
    for line in lines:
        line.truncate(width)
    return lines


class PlainLines:
    """For a pipe or a log: a line for each bar or chord, each notice and each fault."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._said: set[str] = set()

    def show(self, view: PlayView) -> None:
        facts = [f"playing: {view.place}", *(f"fault: {text}" for text in view.faults.values())]
        lines = [fact for fact in facts if fact not in self._said]
        lines += [f"notice: {text}" for text in view.notices]
        self._said, view.notices = set(facts), []
        for line in lines:
            print(line, file=self._file, flush=True)

    def close(self) -> None:
        """Nothing was changed that needs putting back."""
