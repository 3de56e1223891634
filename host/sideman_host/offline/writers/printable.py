"""The chord chart as one HTML page, with nothing to load, for a browser to show or print."""

import re
from collections.abc import Iterator
from html import escape
from pathlib import Path

from sideman_host.offline.song.layout import Song
from sideman_host.offline.song.options import Transposition
from sideman_host.offline.writers import chart
from sideman_host.offline.writers.summary import clock, headline

_CROWDED_LETTERS = 13  # more than this in one bar overflow a quarter of the page at full size
_STYLE = """
@page { margin: 15mm }
body { font: 11pt/1.3 Helvetica, Arial, sans-serif; color: #000; background: #fff;
  max-width: 180mm; margin: 1em auto; padding: 0 1em }
@media print { body { margin: 0 auto; padding: 0 } }
h1 { font-size: 20pt; margin: 0; overflow-wrap: anywhere }
header p { margin: .2em 0 }
header { margin-bottom: 1.5em }
h2 { font-size: 12pt; margin: 1.1em 0 .4em 3em; break-after: avoid }
h2 b { border: 1.5pt solid; padding: .05em .45em }
h2 small { font-weight: normal; margin-left: .6em }
.line { display: grid; grid-template-columns: 36pt repeat(4, minmax(0, 1fr)) 22pt;
  margin: .7em 0; break-inside: avoid; align-items: stretch }
.place { font-size: 8pt; color: #555; text-align: right; padding-right: 6pt }
.bar { display: flex; align-items: center; gap: .2em; position: relative; min-height: 28pt;
  padding: 0 7pt; border-left: 1pt solid; font-size: 15pt; font-weight: bold }
.bar.crowded { font-size: 10.5pt; flex-wrap: wrap }
.bar.last { border-right: 1pt solid }
.bar.opens { border-left: 5pt double; padding-left: 10pt }
.bar.closes { border-right: 5pt double; padding-right: 10pt }
.bar.opens::before, .bar.closes::after { content: ":"; position: absolute; font-size: 18pt }
.bar.opens::before { left: 1pt }
.bar.closes::after { right: 1pt }
.bar span { flex: 1 1 0 }
.bar .held { color: #888; font-weight: normal; text-align: center }
.bar small { font-size: 8pt; font-weight: normal }
.times { align-self: center; padding-left: 4pt; font-weight: bold }
td { padding: .15em 1em .15em 0; font-size: 14pt }
"""


def write_printable(path: Path, song: Song, transposition: Transposition) -> None:
    notes = filter(None, [headline(song), chart.transposed_for(song, transposition)])
    page = [
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=720">',
        f"<title>{escape(song.title)}</title>\n<style>{_STYLE}</style>",
        f"<header><h1>{escape(song.title)}</h1>",
        *(f"<p>{escape(note)}</p>" for note in notes),
        "</header>",
        *(list(_body(song, transposition)) or [f"<p>{chart.NO_CHORDS}</p>"]),
        "</html>\n",
    ]
    path.write_text("\n".join(page), encoding="utf-8")


def _body(song: Song, transposition: Transposition) -> Iterator[str]:
    if not song.steady:
        chords = chart.in_time(song, transposition)
        if rows := "".join(f"<tr><td>{at}<td><b>{_engraved(name)}</b>" for at, name in chords):
            yield f"<table>{rows}</table>"
        return
    for name, first, lines in chart.blocks(song, transposition):
        if name:
            again = f"<small>as before, from bar {first.number}</small>" * (not lines)
            yield f"<h2><b>{name}</b>{again}</h2>"
        yield from map(_line, lines)


def _line(line: chart.Line) -> str:
    first, last = line.cells[0], line.cells[-1]
    parts = [f'<div class="place">{first.number or ""}<br>{clock(first.start_s)}</div>']
    for cell in line.cells:
        classes = {
            "bar": True,
            "crowded": len("".join(cell.beats)) > _CROWDED_LETTERS,
            "last": cell is last,
            "opens": cell is first and line.opens_repeat,
            "closes": cell is last and line.times > 1,
        }
        mark = "pickup" if cell.is_pickup else str(cell.signature) * cell.shows_signature
        beats = "".join(
            '<span class="held">/</span>'
            if name == chart.HELD
            else f"<span>{_engraved(name)}</span>"
            for name in cell.beats
        )
        names = " ".join(filter(classes.get, classes))
        parts.append(f'<div class="{names}">{f"<small>{mark}</small>" * bool(mark)}{beats}</div>')
    parts += [f'<div class="times">&times;{line.times}</div>'] * (line.times > 2)
    return f'<div class="line">{"".join(parts)}</div>'


def _engraved(name: str) -> str:
    return re.sub("(?<=[A-G7b])b", "♭", escape(name)).replace("#", "♯")
