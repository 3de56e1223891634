"""A line of the screen for each part of a script."""

from rich.text import Text

from sideman_host.script.played.display import PartRow

_NAME_CELLS, _SOUNDING_CELLS = 10, 16


def part_lines(rows: list[PartRow], width: int) -> list[Text]:
    """Each has the part's name, what is sounding, and as many of its latest notes as fit."""
    return [_line("" if index else "parts", row, width) for index, row in enumerate(rows)]


def _line(label: str, row: PartRow, width: int) -> Text:
    name = Text(row.name, "dim" if row.is_muted else "bold")
    name.truncate(_NAME_CELLS, overflow="ellipsis", pad=True)
    sounding = Text("muted" if row.is_muted else " ".join(row.sounding))
    sounding.stylize("bold bright_green" if row.sounding else "dim")
    sounding.truncate(_SOUNDING_CELLS, overflow="ellipsis", pad=True)
    line = Text.assemble((f"{label:6}", "dim"), name, " ", sounding, " ")
    recent, room = " ".join(row.recent), max(1, width - line.cell_len)
    return line.append(recent if len(recent) <= room else recent[-room:].partition(" ")[2], "dim")
