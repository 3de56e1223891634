"""The score in Verovio, and the chart and picture that a bandmate gets."""

import re
from dataclasses import replace

import pytest
import verovio
from matplotlib.image import imread

from sideman_host.offline.song.options import parse_transposition
from sideman_host.offline.writers.chart import write_chart
from sideman_host.offline.writers.picture import write_picture
from sideman_host.offline.writers.printable import write_printable
from sideman_host.offline.writers.score import write_score
from sideman_host.script.harmony.progression import Progression
from tests.offline.support import chart_rows, exact_song, score_take

MINOR = ("G:min", "D:7", "Eb:maj", "Bb:maj/5")
VERSE, CHORUS = ("C:maj", "A:min", "F:maj", "G:maj"), ("F:maj", "E:7", "A:min", "D:min")


def engraved(song, folder):
    """The MusicXML, and Verovio's reading of it."""
    write_score(path := folder / "song.musicxml", song)
    toolkit = verovio.toolkit()
    assert toolkit.loadData(path.read_text())
    return path.read_text(), toolkit.getMEI()


def chart(song, folder, transpose=None, capo=None):
    write_chart(folder / "chart.txt", song, parse_transposition(transpose, capo))
    return (folder / "chart.txt").read_text()


def test_verovio_shows_the_accidentals_ties_symbols_and_one_piano(tmp_path):
    xml, mei = engraved(exact_song(score_take(bars=4, progression=MINOR), "G:min"), tmp_path)
    assert re.search(r'pname="f"[^>]*>\s*<accid[^>]* accid="s"', mei)
    ties = re.findall(r'<tie [^>]*startid="(\S+)" endid="(\S+)"', mei)
    assert len(ties) == xml.count('<tie type="start"')
    assert all(start != end for start, end in ties)
    symbols = re.findall(r"<harm [^>]*>(.*?)</harm>", mei)
    assert [symbol.replace("♭", "b") for symbol in symbols] == ["Gm", "D7", "Eb", "Bb/F"]
    assert xml.count("<part-name>Piano") == 1
    assert "<staves>2" in xml


def test_a_swung_song_has_a_mark_and_no_triplets(tmp_path):
    xml, _ = engraved(exact_song(score_take(bars=4, subdivision=3)), tmp_path)
    assert "Swing" in xml
    assert "<time-modification>" not in xml


def test_a_pickup_is_plain_and_the_bars_count_from_one(tmp_path):
    xml, _ = engraved(exact_song(score_take(bars=4, pickup_beats=1, start_s=0.37)), tmp_path)
    assert re.findall(r'<measure [^>]*number="(\d+)"', xml)[:3] == ["0", "1", "2"]
    assert set(re.findall(r"<beats>(\d+)", xml)) == {"4"}


def test_the_chart_finds_repeats_and_sections_and_can_be_read_back(tmp_path):
    played = (2 * VERSE + 2 * CHORUS) * 2
    text = chart(exact_song(score_take(bars=32, progression=played)), tmp_path)
    assert text.count("|:") >= 2
    assert text.count("E7") <= 2
    assert Progression(text) == Progression(" | ".join(played))


@pytest.mark.parametrize(
    ("transpose", "capo", "row"),
    [("Bb", None, "D | Bm | G | A"), ("Eb", None, "A | F#m | D | E"), (None, 5, "G | Em | C | D")],
)
def test_the_chart_is_transposed(tmp_path, transpose, capo, row):
    text = chart(exact_song(score_take(bars=4)), tmp_path, transpose, capo)
    assert chart_rows(text) == [f"1 | {row} |"]


def test_a_title_stays_text_on_the_printable_page(tmp_path):
    song = replace(exact_song(score_take(bars=4)), title="<script>a & b</script>")
    write_printable(tmp_path / "page.html", song, parse_transposition(None, None))
    page = (tmp_path / "page.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;a &amp; b" in page


def test_the_picture_wraps_into_rows_and_leaves_out_empty_lanes(tmp_path):
    def size(**how):
        write_picture(tmp_path / "song.png", exact_song(score_take(**how)))
        return imread(tmp_path / "song.png").shape[:2]

    short, long, solo = size(bars=8), size(bars=48), size(bars=8, parts=("keys",))
    assert long[1] == short[1]
    assert long[0] > 2 * short[0] > 2 * solo[0]
