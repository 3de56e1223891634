"""The tables of docs/figures/accuracy.md: what each row measures, its aim, and other tools' scores.

`python -m tests.bench.accuracy FOLDER --tables` prints them, and `--update PAGE` writes them.
"""

import re
from typing import NamedTuple

_MEASURES = {
    "f": "F",
    "cmlt": "Continuity",
    "downbeat_f": "Bar lines, F",
    "majmin": "Major or minor",
    "sevenths": "Sevenths",
    "changes_per_min": "Changes a minute",
    "f3": "F, three drums",
    "f5": "F, five drums",
    "tom": "F, toms",
    "cymbal": "F, cymbals",
    "onset_f": "F, starts",
    "offset_f": "F, starts and ends",
    "instrument": "Instrument",
    "delay_ms": "Median delay, ms",
    "delay_p95_ms": "95th percentile delay, ms",
}
_LESS_IS_BETTER = {"changes_per_min", "delay_ms", "delay_p95_ms"}
_SETS = {
    "gtzan": "GTZAN",
    "gtzan-bluesjazz": "GTZAN blues and jazz",
    "mdb-mix": "MDB mixes",
    "mdb-drums": "MDB drums alone",
    "enst-mix": "ENST mixes",
    "enst-drums": "ENST drums alone",
    "montefiore": "Montefiore lone chords",
    "piano-triads": "Piano triads",
    "maps": "MAPS piano",
    "bach10": "Bach10 quartets",
    "bach10-solo": "Bach10 parts",
    "ssvd": "SSVD singing",
    "guitarset": "GuitarSet",
    "philharmonia": "Philharmonia single notes",
}
_MOST_LOST_IN_A_ROOM = 0.05


class Row(NamedTuple):
    folder: str
    measure: str
    live_aim: float | None = None
    hindsight_aim: float | None = None
    others: str = ""


ROWS = {
    "beats": [
        Row("gtzan", "f", 0.84, 0.87, "madmom .821, BeatNet .716, aubio .703, BTrack .695"),
        Row("gtzan", "cmlt", 0.77, 0.81, "madmom .701"),
        Row("gtzan", "downbeat_f", 0.65, 0.74, "BeatNet .463"),
        Row("gtzan-bluesjazz", "f", 0.77, 0.84, "librosa (offline) .637, BTrack .534"),
        Row("mdb-mix", "f", 0.97, 0.98, "aubio .882"),
        Row("mdb-drums", "f", 0.96, 0.97, "aubio .957"),
    ],
    "chords": [
        Row("gtzan", "majmin", 0.85, 0.91, "Chordino (offline) .877, templates .591"),
        Row("gtzan", "sevenths", 0.74, 0.79, "Chordino (offline) .657"),
        Row("gtzan", "changes_per_min", 50, 40, "Chordino (offline) 31, templates 146"),
        Row("montefiore", "majmin", 0.88, 0.95, "Chordino (offline) .935, templates .853"),
        Row("piano-triads", "majmin", 0.92, 0.97, "Chordino (offline) .927, templates .894"),
    ],
    "drums": [
        Row("mdb-mix", "f3", 0.87, 0.93, "ADTOF (offline) .928, band flux .667"),
        Row("mdb-mix", "delay_ms", 20),
        Row("enst-mix", "f3", 0.90, 0.93, "ADTOF (offline) .913, band flux .781"),
        Row("mdb-drums", "f3", 0.95, 0.97, "ADTOF (offline) .967, band flux .815"),
        Row("enst-drums", "f3", 0.85, 0.88, "ADTOF (offline) .852, band flux .773"),
        Row("enst-drums", "f5", 0.80, 0.83, "ADTOF (offline) .822"),
        Row("enst-drums", "tom", 0.62, 0.70),
        Row("enst-drums", "cymbal", 0.70, 0.76),
        Row("enst-drums", "delay_p95_ms", 35),
    ],
    "notes": [
        Row("maps", "onset_f", 0.87, 0.90, "Harmonica .877, Basic Pitch .713"),
        Row("maps", "offset_f", 0.55, 0.62, "Harmonica .544, Basic Pitch .284"),
        Row("maps", "instrument", 0.95, 0.97),
        Row("maps", "delay_ms", 50),
        Row("bach10", "onset_f", 0.85, 0.90, "Harmonica .627, Basic Pitch .621"),
        Row("bach10", "instrument", 0.82, 0.86),
        Row("bach10-solo", "onset_f", 0.89, 0.92, "Basic Pitch .796, aubio .232"),
        Row("bach10-solo", "instrument", 0.85, 0.93),
        Row("ssvd", "onset_f", 0.60, 0.68, "Harmonica .488, Basic Pitch .371"),
        Row("guitarset", "onset_f", 0.84, 0.90, "Harmonica .899, Basic Pitch .721"),
        Row("philharmonia", "onset_f", 0.89, 0.92, "Basic Pitch .600"),
        Row("philharmonia", "instrument", 0.82, 0.87),
    ],
}


def tables(figures, tasks):
    """Two Markdown tables for each task: as recorded, and in a room.

    `figures(task, folder, hindsight, room)` gives a set's figures by measure.
    """
    for task in tasks:
        yield _as_recorded(figures, task)
        yield _in_a_room(figures, task)


def updated(page, new_tables):
    """The page, with each table put in place of the one that has the same first heading."""
    for table in new_tables:
        heading = re.escape(table[: table.index("|", 1) + 1])
        old = re.search(rf"^{heading}.*(\n\|.*)*", page, re.MULTILINE)
        if not old:
            raise SystemExit(f"The page has no table that begins {table.splitlines()[0]}")
        page = page[: old.start()] + table + page[old.end() :]
    return page


def _as_recorded(figures, task):
    rows = []
    for row in ROWS[task]:
        cells = [
            _against(figures(task, row.folder, hindsight, False).get(row.measure), aim, row.measure)
            for hindsight, aim in ((False, row.live_aim), (True, row.hindsight_aim))
        ]
        rows.append((_SETS[row.folder], _MEASURES[row.measure], *cells, row.others))
    return _table((task.capitalize(), "Measure", "Live", "Hindsight", "Other tools"), rows)


def _in_a_room(figures, task):
    """Each set's first measure."""
    rows = []
    for folder in dict.fromkeys(row.folder for row in ROWS[task]):
        measure, cells = next(row.measure for row in ROWS[task] if row.folder == folder), []
        for hindsight in (False, True):
            dry, wet = (figures(task, folder, hindsight, room)[measure] for room in (False, True))
            change = f"{wet - dry:+.3f}".replace("0.", ".")
            cells += [_share(wet), f"*{change}*" if dry - wet >= _MOST_LOST_IN_A_ROOM else change]
        rows.append((_SETS[folder], _MEASURES[measure], *cells))
    headings = f"{task.capitalize()} in a room", "Measure", "Live", "Change", "Hindsight", "Change"
    return _table(headings, rows)


def _against(value, aim, measure):
    if value is None or aim is None:
        return ""
    if measure in _LESS_IS_BETTER:
        return f"{value:.0f}" if value <= aim else f"*{value:.0f}* ({aim})"
    return _share(value) if value >= aim else f"*{_share(value)}* ({_share(aim)[:-1]})"


def _share(value):
    return f"{value:.3f}".removeprefix("0")


def _table(headings, rows):
    lines = ["| " + " | ".join(cells) + " |" for cells in (headings, *rows)]
    return "\n".join((lines[0], "|---" * len(headings) + "|", *lines[1:]))
