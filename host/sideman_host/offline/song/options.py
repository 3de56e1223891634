"""What `sideman render` can be asked for, and how that is typed."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from sideman.beats.metre import Signature
from sideman.cues import Cue, Sensitivity, TempoHint, TempoRange
from sideman.errors import SidemanError, suggest
from sideman.events import INSTRUMENTS, Beat
from sideman.harmony import ChordSymbol, parse_chord, parse_pitch
from sideman.settings import Between, Bpm, Share, check
from sideman_host.offline.song.quantize import Grid
from sideman_host.offline.song.tempo_map import PPQ

USUAL_PARTS = ("drums", "chords", "notes")
PARTS = (*USUAL_PARTS, "melody", *INSTRUMENTS)
_GRIDS = {
    f"1/{note}{mark}": 4 * PPQ * 2 // (note * per_two)
    for mark, per_two in (("", 2), ("t", 3))
    for note in (4, 8, 16, 32)
}
_CLICK_LEEWAY = 1.04  # the tempi that the ear may try around a click's; its steps are about 2%
_LONGEST_SHORTEST_S = 10.0  # so a bare number above it can only mean milliseconds
_HORNS = {"c": ("C", 0), "bb": ("B flat", 2), "eb": ("E flat", 9), "f": ("F", 7)}
_NUMBER = r"(\d{1,9}\.?\d*|\.\d+)"


@dataclass(frozen=True)
class Transposition:
    """How a chart is written for someone whose instrument does not sound as it reads."""

    semitones: int = 0
    """From what sounds up to what is written."""
    reason: str = ""


@dataclass(frozen=True, kw_only=True)
class Options:
    preset: str = "band"
    live: bool = False
    start_s: float = 0.0
    end_s: float | None = None
    sound_track: int | None = None
    """Of a video, from 1."""
    sensitivity: float | None = None
    """None leaves it as the preset has it."""

    tempo_hint_bpm: float | None = None
    signature: Signature | None = None
    steady_bpm: float | None = None
    """The tempo of the click that the take was played to, in the signature's felt beats."""
    bar_one_s: float | None = None
    beats: tuple[Beat, ...] = ()
    """As the musician marked them, in place of those heard."""

    tidy: bool = False
    """Whether stray notes are merged or dropped."""
    shortest_s: float = 0.0
    pitch_range: tuple[int, int] | None = None
    snap: ChordSymbol | Literal["heard"] | None = None
    parts: tuple[str, ...] = USUAL_PARTS

    clip: bool = False
    project_bpm: float | None = None
    grid: Grid | None = None
    split: bool = False
    mpe: bool = False
    single_track: bool = False
    extras: tuple[str, ...] = ()
    """Results beside the MIDI file, named as their flags are."""
    transposition: Transposition = Transposition()
    instrument: Path | None = None
    script: Path | None = None
    force: bool = False

    def __post_init__(self) -> None:
        check("--tempo", self.tempo_hint_bpm, Bpm | None)
        check("--steady", self.steady_bpm, Annotated[float, Between(20, 500)] | None)
        check("--project-tempo", self.project_bpm, Annotated[float, Between(20, 999)] | None)
        check("--sensitivity", self.sensitivity, Share | None)
        check("--sound-track", self.sound_track, Annotated[int, Between(1, 99)] | None)
        if self.mpe and self.single_track:
            raise SidemanError("--mpe needs a track for each instrument. Leave out --single-track.")
        if self.end_s is not None and self.end_s <= self.start_s:
            raise SidemanError("--end is not after --start. Both count from the file's beginning.")
        if self.steady_bpm and self.beats:
            raise SidemanError("--steady and --beats each give every beat. Leave one of them out.")
        if self.steady_bpm and self.tempo_hint_bpm not in (None, self.steady_bpm):
            raise SidemanError("--steady gives the tempo exactly. Leave out --tempo.")

    @property
    def cues(self) -> list[Cue]:
        cues: list[Cue] = [*self.signature.cues] if self.signature else []
        if bpm := self.steady_bpm or self.tempo_hint_bpm:
            cues.append(TempoHint(bpm))
        if self.steady_bpm:
            cues.append(
                TempoRange(self.steady_bpm / _CLICK_LEEWAY, self.steady_bpm * _CLICK_LEEWAY)
            )
        if self.sensitivity is not None:
            cues.append(Sensitivity(self.sensitivity))
        return cues


def parse_time(text: str) -> float:
    """Seconds from `90`, `1:30.5` or `1:02:03`."""
    if not re.fullmatch(rf"(\d{{1,6}}:){{0,2}}{_NUMBER}", text.strip()):
        raise SidemanError(f"{text!r} is not a time. Write it like 90, 1:30.5 or 1:02:03.")
    return sum(float(part) * 60**place for place, part in enumerate(reversed(text.split(":"))))


def parse_percent(name: str, text: str) -> float:
    """From `50`, `50%` or `0.5`, which all give 50."""
    match = re.fullmatch(rf"(-?{_NUMBER}) *(%?)", text.strip())
    if not match:
        raise SidemanError(f"{name} is {text!r}, not a percentage. Write it like 60 or 60%.")
    return float(match[1]) * (100 if 0 < float(match[1]) <= 1 and not match[3] else 1)


def parse_shortest(text: str) -> float:
    """Seconds from `80ms`, `0.08s`, `80` or `0.08`."""
    if match := re.fullmatch(rf"{_NUMBER} *(ms|s)?", text.strip().lower()):
        number = float(match[1])
        in_ms = match[2] == "ms" or (not match[2] and number >= _LONGEST_SHORTEST_S)
        if (length_s := number / 1000 if in_ms else number) <= _LONGEST_SHORTEST_S:
            return length_s
    raise SidemanError(
        f"--shortest is {text!r}, not a length of up to {_LONGEST_SHORTEST_S:g} seconds. "
        "Write it like 80ms or 0.08s."
    )


def parse_range(text: str) -> tuple[int, int]:
    """MIDI pitches from `E2-E5` or `40-76`."""
    end = r"(\d{1,3}|[A-Za-z][^\d\s,:.-]*-?\d)"
    match = re.fullmatch(rf"{end} *(?:-|\N{{EN DASH}}|:|,|\.\.|to| ) *{end}", text.strip())
    if not match:
        raise SidemanError(f"--range is {text!r}, not two notes. Write it like E2-E5 or 40-76.")
    low, high = (int(name) if name.isdigit() else parse_pitch(name) for name in match.groups())
    check("the top of --range", high, Annotated[int, Between(0, 127)])
    if low > high:
        raise SidemanError(f"--range is {text!r}, from high to low. Put the lower note first.")
    return low, high


def parse_key(text: str) -> ChordSymbol | Literal["heard"]:
    """From `G`, `F#m`, `Bb minor`, `E flat major` or `auto`."""
    name = re.sub(r"(?i)[ -]*flat", "b", re.sub(r"(?i)[ -]*sharp", "#", text.strip()))
    if name.lower() == "auto":
        return "heard"
    match = re.fullmatch(r"([A-Ga-g][#b♯♭]?)[ :_-]*(m|M|(?i:maj|min|major|minor))?", name)
    if not match or not (key := parse_chord(match[1] + (match[2] or ""))):
        raise SidemanError(
            f"{text!r} is not a key. Write it like G, F#m or 'Bb minor', or auto for the key heard."
        )
    return key


def parse_transposition(text: str | None, capo: int | None) -> Transposition:
    """From a horn's key, such as `Bb`, or from semitones, such as `-2`; and a capo's fret."""
    check("--capo", capo, Annotated[int, Between(0, 11)] | None)
    name = re.sub(r"[ -]*flat|♭", "b", (text or "0").strip().lower())
    if name in _HORNS:
        horn, semitones = _HORNS[name]
        reasons = [f"for instruments in {horn}"]
    elif re.fullmatch(r"[+-]?(\d|1[0-2])", name):
        semitones = int(name)
        way, plural = "up" if semitones > 0 else "down", "s" * (abs(semitones) > 1)
        reasons = [f"{way} {abs(semitones)} semitone{plural}"] * bool(semitones)
    else:
        raise SidemanError(
            f"--transpose is {text!r}. Write an instrument's key (Bb, Eb or F), or semitones from "
            "-12 to 12. For a capo, use --capo 2."
        )
    reasons += [f"capo {capo}"] * bool(capo)
    return Transposition(semitones - (capo or 0), ", ".join(reasons))


def parse_grid(text: str | None, strength_percent: float, swing_percent: float) -> Grid | None:
    check("--strength", strength_percent, Annotated[float, Between(0, 100)])
    check("--swing", swing_percent, Annotated[float, Between(50, 75)])
    if text is None:
        if (strength_percent, swing_percent) != (100, 50):
            raise SidemanError("--strength and --swing need a grid. Add one, as --quantize 1/16.")
        return None
    name = f"1/{text.strip().lower().removeprefix('1/')}"
    if name not in _GRIDS:
        raise SidemanError(f"{text!r} is not a grid. {suggest(name, _GRIDS)}")
    return Grid(_GRIDS[name], strength_percent / 100, swing_percent / 100)


def parse_parts(text: str) -> tuple[str, ...]:
    parts = tuple(text.lower().replace(",", " ").split()) or ("",)
    for part in parts:
        if part not in PARTS:
            raise SidemanError(f"There is no part {part!r}. {suggest(part, PARTS)}")
    return parts
