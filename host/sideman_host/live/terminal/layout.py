"""What goes where on the screen of `sideman listen`."""

import re
from functools import lru_cache

from rich.console import Console
from rich.text import Text

from sideman.events import DRUMS
from sideman.harmony import NOTE_NAMES
from sideman_host.live.links import Links, qr_rows
from sideman_host.live.terminal.keys import HELP
from sideman_host.live.terminal.large_letters import large
from sideman_host.live.terminal.part_lines import part_lines
from sideman_host.live.view import View

_LIGHT_S = 0.12
_METER_DB = 60
_COLOURS = {
    "listening": "yellow", "count-in": "bright_magenta", "locked": "bright_green",
    "coasting": "bright_yellow", "held": "bright_cyan",
}  # fmt: skip
_ALARM = "bold bright_white on red"
_SET_LIST_HELP = (("n", "next song"), ("b", "song before"))
_PAGE_HELP = (("l", "links"),)


def draw(view: View, width: int, height: int) -> list[Text]:
    """The lines of the screen. Names from outside are text, never markup."""
    alerts = [Text.styled(f" {text} ", _ALARM) for text in view.faults.values()]
    alerts += [Text.styled(view.notice, "bright_yellow")] if view.notice else []
    help_ = HELP + _SET_LIST_HELP * bool(view.songs) + _PAGE_HELP * bool(view.links)
    keys = (
        _keys(help_, width) if view.prompt is None else [Text.styled(f"> {view.prompt}█", "bold")]
    )
    bottom = [line for alert in alerts for line in alert.wrap(Console(), width)] + keys
    room = max(0, height - len(bottom))
    top = (
        _qr_codes(view.links) if view.links and view.shows_qr_codes else _body(view, width, height)
    )
    if len(top) > room:
        top = [line for line in top if line.plain.strip()]
    lines = (top + [Text()] * room)[:room] + bottom
    for line in lines:
        line.truncate(width, overflow="ellipsis")
    return lines


def _body(view: View, width: int, height: int) -> list[Text]:
    parts = part_lines(view.parts.rows(view.now_s), width)
    scale = max(1, min(width // 80, (height - 17 - len(parts)) // 7))
    return [
        *_song(view),
        _input(view),
        _meter(view, width),
        Text(),
        *_figures(view, width, scale),
        Text(),
        _state(view),
        Text(),
        *(_beats(view, width, row == scale) for row in range(2 * scale + 1)),
        Text(),
        _drums(view),
        _notes(view),
        *parts,
        _labelled("out", "   ".join(view.status.ports)),
        *([_labelled("page", view.links.control)] if view.links else []),
    ]


@lru_cache(maxsize=1)
def _qr_codes(links: Links) -> list[Text]:
    """The two links, in place of the usual screen."""
    codes = zip(qr_rows(links.control), qr_rows(links.watch), strict=True)
    ink = "bright_white on black"
    lines = [Text.assemble((control, ink), "    ", (watch, ink)) for control, watch in codes]
    return [
        Text.styled(f"{'With the buttons':{len(lines[0]) // 2 + 2}}To watch only", "bold"),
        *(lines if links.is_lan else [Text("For a phone, start with --page-lan.")]),
        _labelled("page", links.control),
        _labelled("watch", links.watch),
        *([_labelled("or on", ", ".join(links.other_addresses))] if links.other_addresses else []),
    ]


def _song(view: View) -> list[Text]:
    if not (song := view.song):
        return []
    place = "" if view.chart_bar is None else f"   {song.place(view.chart_bar)}"
    return [_labelled("song", (f"{view.song_number}  ", "dim"), (song.name, "bold"), place)]


def _labelled(label: str, *parts: str | tuple[str, str]) -> Text:
    return Text.assemble((f"{label:6}", "dim"), *parts)


def _input(view: View) -> Text:
    if view.input is None:
        return _labelled("in", "starting")
    return _labelled(
        "in",
        (view.input.name, "bold"),
        (f"   {view.input.rate_hz / 1000:g} kHz, {view.input.frames}", "dim"),
        (f"   ● {view.recording}" if view.recording else "", "bright_red"),
    )


def _meter(view: View, width: int) -> Text:
    cells = max(10, width - 44)
    lit = max(0, min(cells, round(cells * (1 + view.level_db / _METER_DB))))
    return _labelled(
        "level",
        ("█" * lit, "red" if view.signal == "clipping" else "green"),
        ("·" * (cells - lit), "dim"),
        f" {view.level_db:3.0f} dB ",
        (f" {view.signal.upper():^9} ", _ALARM if view.signal else ""),
        (f"  dropouts {view.dropouts}", "bright_red" if view.dropouts else "dim"),
    )


def _figures(view: View, width: int, scale: int) -> list[Text]:
    status = view.status
    tempo = f"{status.bpm:.0f}" if status.bpm else "---"
    # The root, and what can be said in a letter or two; the whole name is underneath.
    short = re.match(r"[A-G][#b]?(m(?!aj))?(7(?!b))?", view.chord)
    pairs = zip(large(tempo, scale), large(short[0] if short else "-", scale), strict=True)
    left = max(24 * scale, width // 2 - 10)
    lines = [
        Text.assemble((f"      {bpm:{left}}", _COLOURS[status.state]), (chord, "bright_white"))
        for bpm, chord in pairs
    ]
    under = Text.assemble(
        f"      {f'{status.bpm:.1f} BPM' if status.bpm else 'no tempo yet':{left}}",
        (view.chord or "no chord", "bold"),
        (f"   next {view.next_chord}" if view.next_chord else "", "bold bright_cyan"),
        (f"   key {view.key}" if view.key else "", "dim"),
    )
    return [*lines, under]


def _state(view: View) -> Text:
    status = view.status
    bar = f" bar {int(status.song_beat // status.bars.beats) + 1}" if status.running else ""
    return _labelled(
        "clock",
        (f" {status.state.upper()} ", f"black on {_COLOURS[status.state]}"),
        f"  confidence {status.confidence:.0%}   ",
        (view.transport + bar, "bold"),
        (f"   offset {status.offset_s * 1000:+.0f} ms   tight {status.tightness:.1f}", "dim"),
    )


def _beats(view: View, width: int, numbered: bool) -> Text:
    count = view.status.bars.beats
    cells = max(1, (width - 6) // count - 2)
    line = _labelled("")
    for position in range(1, count + 1):
        lit = "bright_red" if position == 1 else "bright_green"
        style = f"black on {lit}" if position == view.position else "white on grey19"
        line.append(f"{position if numbered else '':^{cells}}", style).append("  ")
    return line


def _drums(view: View) -> Text:
    line = _labelled("drums")
    for drum in DRUMS:
        lit = view.now_s - view.hits_s.get(drum, -1.0) < _LIGHT_S
        line.append(f"{drum:^10}", "black on bright_yellow" if lit else "white on grey19")
        line.append("  ")
    return line


def _notes(view: View) -> Text:
    names: dict[str | None, list[str]] = {}
    for pitch, instrument in sorted(view.notes.items()):
        names.setdefault(instrument, []).append(f"{NOTE_NAMES[pitch % 12]}{pitch // 12 - 1}")
    line = _labelled("notes")
    for instrument, notes in names.items():
        line.append(f"{instrument} " if instrument else "", "dim")
        line.append(" ".join(notes) + "   ", "bold")
    return line


@lru_cache(maxsize=1)
def _keys(meanings: tuple[tuple[str, str], ...], width: int) -> list[Text]:
    lines = [Text()]
    for key, meaning in meanings:
        if len(lines[-1]) + len(key) + len(meaning) + 1 > width:
            lines.append(Text())
        lines[-1].append(key, "bold").append(f" {meaning}  ", "dim")
    for line in lines:
        line.rstrip()
    return lines
