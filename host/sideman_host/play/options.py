"""What `sideman play` can be asked for."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated

from sideman.beats.metre import Signature
from sideman.errors import SidemanError
from sideman.settings import Between, check
from sideman_host.script.harmony.progression import Progression

_MOST_BARS = 1000  # over half an hour


@dataclass(frozen=True, kw_only=True)
class PlayOptions:
    """Making one checks it."""

    script: Path
    bpm: float
    chords: str
    signature: Signature
    bars: int | None = None

    def __post_init__(self) -> None:
        check("--bpm", self.bpm, Annotated[float, Between(30, 300)])
        check("--bars", self.bars, Annotated[int, Between(1, _MOST_BARS)] | None)
        if not self.chart:
            raise SidemanError('--chords has no bars. Write some, as in --chords "C | Am | F G".')

    @cached_property
    def chart(self) -> Progression:
        try:
            return Progression(self.chords)
        except SidemanError as error:
            raise SidemanError(f"In --chords: {error}") from None

    @property
    def period_s(self) -> float:
        return 60 / self.bpm
