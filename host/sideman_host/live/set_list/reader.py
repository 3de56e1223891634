"""Reads a set list, and checks all of it, so that nothing can turn out wrong in mid-gig.

The presets that it names are loaded, and its scripts are compiled. Every fault is reported at once,
each with its line.
"""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from sideman import Chain
from sideman.beats.metre import Signature
from sideman.chords.key import KeyFinder
from sideman.errors import SidemanError, suggest
from sideman.files import read_text, read_toml
from sideman.frames import RATE_HZ
from sideman.harmony import NO_CHORD
from sideman.presets import load_preset, preset_names
from sideman.settings import Between, Bpm, Share, check
from sideman_host.audio.effects import build_effects
from sideman_host.clock.messages import NextSong
from sideman_host.live.set_list.lines import KeyLines
from sideman_host.live.set_list.songs import VERSION, ChartBar, Section, SetList, Song
from sideman_host.midi.layout import whole
from sideman_host.script.harmony.chart_text import Bar, opening_metre, read_sections
from sideman_host.script.process.client import check_script

_MOST_SONGS = 999  # as far as the control `song N` counts
_MOST_FAULTS = 10  # that are shown
_KEY_HEARING_S = 60.0  # the chart is spread over this, which is long enough to settle its key
_NUMBERS: dict[str, Any] = {
    "tempo": Bpm,
    "count_in": Annotated[int, Between(0, 16)],
    "tightness": Share,
    "program": whole(1, 128),
    "program_channel": whole(1, 16),
    "song_select": whole(1, 128),
}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # a terminal would obey it
_KEYS = ("name", "metre", "preset", "script", "chart", *_NUMBERS)
_SYNONYMS = {"bpm": "tempo", "meter": "metre", "songs": "song", "title": "name"}


def load_set_list(path: Path, usual_metre: Signature | None = None) -> SetList:
    """Raises `SidemanError` with every fault. `usual_metre` is for songs that give none."""
    reader = _Reader(path, usual_metre or Signature(4, 4))
    set_list = reader.read()
    if faults := sorted(reader.faults, key=lambda fault: fault[0]):
        shown = [f"{path}, line {line}: {text}" for line, text in faults[:_MOST_FAULTS]]
        more = [f"There are {len(faults) - len(shown)} more."] * (len(faults) > len(shown))
        raise SidemanError("\n".join(shown + more))
    return set_list


class _Reader:
    def __init__(self, path: Path, usual_metre: Signature) -> None:
        self.faults: list[tuple[int, str]] = []
        self._folder, self._usual_metre = path.resolve().parent, usual_metre
        self._document = read_toml(path, VERSION)
        self._lines = KeyLines(read_text(path))
        self._check_preset = cache(_check_preset)

    def read(self) -> SetList:
        top = self._values(self._document, None, ("version", "auto_next", "song"), self._top_value)
        if "song" not in top and not self.faults:
            self.faults.append((1, "it has no songs. Begin each with the line [[song]]."))
        songs = (self._song(table, index) for index, table in enumerate(top.get("song", ())))
        return SetList(tuple(songs), top.get("auto_next", False))

    def _values(
        self,
        table: dict[str, Any],
        song: int | None,
        known: tuple[str, ...],
        convert: Callable[[str, Any], Any],
    ) -> dict[str, Any]:
        """The good values of a table, under the keys' proper names. The bad ones become faults."""
        values: dict[str, Any] = {}
        for typed, value in table.items():
            key = re.sub(r"[- ]", "_", typed.lower())
            key = _SYNONYMS.get(key, key)
            try:
                if key == "auto_next" and key not in known:
                    raise SidemanError(f"{typed} is for the whole set. Put it above the songs.")
                if key not in known:
                    raise SidemanError(f"there is no key {typed!r}. {suggest(key, known)}")
                if key in values:
                    raise SidemanError(f"{key} is given twice. Remove one.")
                values[key] = convert(key, value)
            except SidemanError as error:
                line = self._lines.of(song, typed)
                if key == "chart" and isinstance(value, str):
                    line = self._lines.within(line, _line_at_fault(value, str(error)))
                self.faults.append((line, str(error)))
        return values

    def _top_value(self, key: str, value: Any) -> Any:
        if key == "auto_next":
            check(key, value, bool)
        elif key == "song":
            value = [value] if isinstance(value, dict) else value
            if not (isinstance(value, list) and value and all(isinstance(v, dict) for v in value)):
                raise SidemanError('begin each song with the line [[song]], then name = "...".')
            if len(value) > _MOST_SONGS:
                raise SidemanError(f"it has over {_MOST_SONGS} songs. Split it in two.")
        return value

    def _song_value(self, key: str, value: Any) -> Any:
        if key in _NUMBERS:
            value = _number(value)
            check(key, value, _NUMBERS[key])
            if key == "count_in":
                NextSong(count_in=value)
            return value
        if key in ("name", "metre") and type(value) is int:  # a song called 1979, or in 3
            value = str(value)
        check(key, value, str)
        if _CONTROL_CHARACTER.search(value):
            raise SidemanError(
                f"{key} has a control character. Put text with backslashes in single quotes."
            )
        if key == "chart":
            read_sections(value)
            return value
        if not (value := " ".join(value.split()) if key == "name" else value.strip()):
            raise SidemanError(f"{key} is empty. Fill it in.")
        if key == "metre":
            return str(Signature.parse(value))
        if key == "preset":
            self._check_preset(value := self._beside(value, *preset_names()))
        elif key == "script":
            check_script(Path(value := self._beside(value, "jam")))
        return value

    def _beside(self, value: str, *built_in: str) -> str:
        """A file is found from the set list's folder, whichever system's slashes it has."""
        if value.lower() in built_in:
            return value.lower()
        path = self._folder / Path(value.replace("\\", "/")).expanduser()
        if not path.is_file():
            names = f" Those built in are: {', '.join(built_in)}."
            raise SidemanError(f"there is no file {str(path)!r}. Check its name.{names}")
        return str(path)

    def _song(self, table: dict[str, Any], index: int) -> Song:
        faults = len(self.faults)
        values = self._values(table, index, _KEYS, self._song_value)
        if "name" not in values and len(self.faults) == faults:
            self.faults.append((self._lines.of(index), 'this song has no name. Add name = "...".'))
        chart = values.get("chart", "")
        metre = values.pop("metre", None) or opening_metre(chart)
        try:
            beats = (Signature.parse(metre) if metre else self._usual_metre).beats
        except SidemanError as error:
            self.faults.append((self._lines.of(index, "chart"), str(error)))
            beats = self._usual_metre.beats
        sections, key = _laid_out(chart, beats)
        values["tempo_bpm"] = values.pop("tempo", None)
        return Song(**{"name": "", **values}, metre=metre, sections=sections, key=key)


def _number(value: Any) -> Any:
    """A number may be in quotes, and a tempo there may have its unit."""
    if isinstance(value, str) and (
        typed := re.fullmatch(r"(?i) *(\d{1,4}(\.\d+)?) *(bpm)? *", value)
    ):
        value = float(typed[1])
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _check_preset(name: str) -> None:
    preset = load_preset(name)
    build_effects(preset)
    if name not in preset_names():  # preparing it opens any profile
        Chain(list(preset.processors)).prepare(RATE_HZ)


def _laid_out(chart: str, beats_per_bar: int) -> tuple[tuple[Section, ...], str]:
    """A chart's sections, and its key."""
    sections = read_sections(chart)
    chords = [chord for _, bars in sections for bar in bars for chord in bar.chords if chord]
    finder = KeyFinder()
    for chord in chords:
        finder.hear(chord, _KEY_HEARING_S / len(chords))
    laid_out = tuple(
        Section(name, tuple(_chart_bar(bar, beats_per_bar) for bar in bars))
        for name, bars in sections
    )
    return laid_out, finder.key.label if finder.key else NO_CHORD


def _chart_bar(bar: Bar, usual_beats: int) -> ChartBar:
    labels = tuple(chord.label if chord else NO_CHORD for chord in bar.chords)
    return ChartBar(labels, bar.beats or usual_beats)


def _line_at_fault(chart: str, fault: str) -> int:
    """The line of a chart, from 0, with which it first gives this fault."""
    lines = chart.split("\n")
    first = len(lines) - 1
    # From the end, since a good repeat is also unfinished when the chart is cut inside it.
    while first and _fault_of("\n".join(lines[:first])) == fault:
        first -= 1
    return first


def _fault_of(chart: str) -> str | None:
    try:
        read_sections(chart)
    except SidemanError as error:
        return str(error)
    return None
