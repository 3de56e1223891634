"""A set list of the songs that were heard, for the band to edit and `listen --setlist` to read."""

import json
from collections.abc import Iterable
from itertools import chain, count
from pathlib import Path

from sideman.beats.metre import Signature
from sideman.errors import SidemanError
from sideman.files import atomic
from sideman_host.offline.song.layout import Song
from sideman_host.offline.writers import chart
from sideman_host.offline.writers.summary import usual_bpm

_HEADING = """\
# Sideman heard these songs. Correct their names, order and chords, and then play them with
# sideman listen --setlist and the name of this file.
version = 1
"""
_SLOWEST_BPM, _FASTEST_BPM = 30, 300  # that a set list can state


def song_entry(song: Song) -> str:
    """A song's table. One with no steady beat has only its name."""
    # JSON's quoting is also TOML's, for text with no control codes.
    lines = ["[[song]]", f"name = {json.dumps(song.title.strip() or '?', ensure_ascii=False)}"]
    if song.steady:
        if _SLOWEST_BPM <= (bpm := round(usual_bpm(song), 1)) <= _FASTEST_BPM:
            lines.append(f"tempo = {bpm:g}")
        if _can_be_stated(signature := song.heard_map.signature):
            lines.append(f'metre = "{signature}"')
        from_bar_one = [block for block in chart.blocks(song) if block.first.number]
        if text := list(chart.as_text(from_bar_one, margin=False)):
            lines += ['chart = """', *text, '"""']
    return "\n".join([*lines, ""])


def write_set_list(path: Path, entries: Iterable[str]) -> Path | None:
    """Returns where a different set list that was there has been kept, if there was one."""
    text, kept = "\n".join([_HEADING, *entries]).encode(), None
    with atomic(path) as draft:
        draft.write_bytes(text)
        if path.is_file() and (old := path.read_bytes()) != text:
            endings = chain([".old"], (f".old-{number}" for number in count(2)))
            names = (path.with_name(path.stem + ending + path.suffix) for ending in endings)
            kept = next(name for name in names if not name.exists())
            kept.write_bytes(old)
    return kept


def _can_be_stated(signature: Signature) -> bool:
    try:
        Signature.parse(str(signature))
    except SidemanError:
        return False
    return True
