"""What `sideman render` can be asked for, and how that is typed."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from sideman.cues import Cue, Metre, TempoHint
from sideman.errors import SidemanError, suggest
from sideman.events import INSTRUMENTS
from sideman.settings import Between, Bpm, check
from sideman_host.offline.song.quantize import Grid
from sideman_host.offline.song.tempo_map import PPQ, Signature

PARTS = ("drums", "chords", "notes", *INSTRUMENTS)
_GRIDS = {
    f"1/{note}{mark}": 4 * PPQ * 2 // (note * per_two)
    for mark, per_two in (("", 2), ("t", 3))
    for note in (4, 8, 16, 32)
}


@dataclass(frozen=True, kw_only=True)
class Options:
    preset: str = "band"
    live: bool = False
    start_s: float = 0.0
    end_s: float | None = None
    tempo_hint_bpm: float | None = None
    signature: Signature | None = None
    project_bpm: float | None = None
    grid: Grid | None = None
    parts: tuple[str, ...] = PARTS
    split: bool = False
    mpe: bool = False
    single_track: bool = False
    extras: tuple[str, ...] = ()
    """Results beside the MIDI file, named as their flags are."""
    instrument: Path | None = None
    script: Path | None = None
    force: bool = False

    def __post_init__(self) -> None:
        check("--tempo", self.tempo_hint_bpm, Bpm | None)
        check("--project-tempo", self.project_bpm, Annotated[float, Between(20, 999)] | None)
        if self.mpe and self.single_track:
            raise SidemanError("--mpe needs a track for each instrument. Leave out --single-track.")
        if self.end_s is not None and self.end_s <= self.start_s:
            raise SidemanError("--end is not after --start. Both count from the file's beginning.")

    @property
    def cues(self) -> list[Cue]:
        tempo = [TempoHint(self.tempo_hint_bpm)] if self.tempo_hint_bpm else []
        metre = [Metre(self.signature.beats)] if self.signature else []
        return [*tempo, *metre]


def parse_time(text: str) -> float:
    """Seconds from `90`, `1:30.5` or `1:02:03`."""
    if not re.fullmatch(r"(\d{1,6}:){0,2}(\d{1,9}\.?\d*|\.\d+)", text.strip()):
        raise SidemanError(f"{text!r} is not a time. Write it like 90, 1:30.5 or 1:02:03.")
    return sum(float(part) * 60**place for place, part in enumerate(reversed(text.split(":"))))


def parse_signature(text: str) -> Signature:
    match = re.fullmatch(r"([2-9]|1[0-2])(?:/([248]))?", text.strip())
    if not match:
        raise SidemanError(
            f"{text!r} is not a metre. Write 2 to 12 over 2, 4 or 8, like 3/4, 6/8 or 7/8."
        )
    return Signature(int(match[1]), int(match[2] or 4))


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
