"""A whole terminal, redrawn several times a second."""

from collections.abc import Callable
from typing import Generic, Protocol, TextIO, TypeVar

from rich.console import Console
from rich.control import Control
from rich.segment import ControlType, Segments
from rich.text import Text

_FRAME_S = 0.06
_REPAIR_S = 2.0  # between whole drawings, in case something else has written to the terminal
_ERASE_LINE = Control((ControlType.ERASE_IN_LINE, 2))


class Timed(Protocol):
    """What is shown. A new `position`, the beat of the bar, is drawn at once."""

    @property
    def now_s(self) -> float: ...
    @property
    def position(self) -> int | None: ...


_View = TypeVar("_View", bound=Timed)


class Screen(Generic[_View]):
    """Writes only the lines that have changed, which spares the CPU here and in the terminal.

    `draw(view, width, height)` gives the lines.
    """

    def __init__(self, file: TextIO, draw: Callable[[_View, int, int], list[Text]]) -> None:
        self._draw = draw
        self._console = Console(file=file)
        self._console.set_alt_screen(True)
        self._console.show_cursor(False)
        self._shown: tuple[float, int | None] = (0.0, None)
        self._lines: dict[int, Text] = {}
        self._whole = (0, 0, 0)

    def show(self, view: _View) -> None:
        shown_s, position = self._shown
        if view.now_s - shown_s < _FRAME_S and view.position == position:
            return
        self._shown, console = (view.now_s, view.position), self._console
        width, height = console.size
        if self._whole != (whole := (width, height, int(view.now_s / _REPAIR_S))):
            self._whole, self._lines = whole, {}
        with console:  # as one write
            for row, line in enumerate(self._draw(view, width, height)):
                if line != self._lines.get(row):
                    self._lines[row] = line
                    console.control(Control.move_to(0, row), _ERASE_LINE)
                    console.print(Segments(line.render(console)), crop=False, end="")

    def close(self) -> None:
        self._console.show_cursor(True)
        self._console.set_alt_screen(False)
