import os
import time

import pytest

from sideman import SidemanError
from sideman_host.script.language import context
from sideman_host.script.process.reloader import Reloader
from sideman_host.script.runtime.revision import Revision
from sideman_host.script.runtime.runtime import Runtime
from tests.jack import until
from tests.script.support import Gig, beats_and_pitches, script


def beating(pitch, extra="pass"):
    return f"""
        a = band.part("a")
        @band.on_beat
        def beat():
            {extra}
            a.play({pitch}, 0.5)
    """


def pitches(gig, from_beat, to_beat):
    return [pitch for _, pitch in beats_and_pitches(gig.notes(), from_beat, to_beat)]


def test_a_save_is_heard_from_the_next_bar_line():
    gig = Gig(beating(60, "a.play(90, after=6.5)")).until(4.7)
    gig.load(script(beating(62)))
    assert pitches(gig.until(12), 8, 17) == [60, 60, 60, 90, 60, 90, 62, 62, 62, 62, 62]


def test_only_what_is_asked_for_is_kept():
    text = """
        my, lost = band.keep(bars=0), []
        @band.on_bar
        def count():
            my.bars += 1
            lost.append(1)
            my.since_save = len(lost)
    """
    gig = Gig(text).until(7)
    gig.load(script(text))
    assert (gig.until(11).kept.bars, gig.kept.since_save) == (5, 2)


def test_a_part_that_is_deleted_stops_sounding():
    gig = Gig("band.part('pad').play(60, 100)").until(5)
    gig.load(script("pass"))
    assert gig.until(12).notes()[0].end_s == pytest.approx(6, abs=0.06)


def test_a_save_that_does_not_load_changes_nothing():
    gig = Gig(beating(60)).until(3)
    with pytest.raises(SidemanError, match="line 7: NameError"):
        gig.load(script(beating(62) + "    band.part('a', muted=True).play(70), oops"))
    assert pitches(gig.until(8), 4, 16) == [60] * 12


@pytest.mark.parametrize(
    ("fault", "message"),
    [("1 / 0", "ZeroDivisionError"), ("any(0 for _ in iter(int, 1))", "it does")],
)
def test_the_last_working_version_takes_over_without_missing_a_beat(fault, message):
    gig = Gig(beating(60)).until(3)
    gig.load(script(beating(62, f"if band.beat == 3: {fault}")))
    gig.runtime.patience_s = 0.3
    assert pitches(gig.until(8), 7, 14) == [60, 62, 62, 60, 60, 60, 60]
    (error,) = gig.errors
    assert error.startswith(f"song.py, line 5: {message}")


def test_an_only_version_plays_what_it_can_and_is_told_once():
    gig = Gig(beating(60, "assert band.beat != 2")).until(6)
    assert (pitches(gig, 4, 12), len(gig.errors)) == ([60] * 6, 1)


@pytest.fixture
def watched(tmp_path):
    """A script's path, its reloader, and a function that waits for a text to be loaded."""
    path, runtime = tmp_path / "song.py", Runtime()
    path.write_text("")
    reloader = Reloader(runtime, path, lambda: None, pytest.fail)

    def loaded(text):
        deadline_s = time.monotonic() + 20
        while not (runtime.latest.source and runtime.latest.source.text == text):
            assert time.monotonic() < deadline_s
            reloader.poll(time.monotonic())
            time.sleep(0.005)
        return True

    return path, reloader, loaded


def test_every_way_of_saving_is_noticed(watched):
    path, reloader, loaded = watched
    path.write_text("a = 1")
    assert loaded("a = 1")
    path.with_suffix(".new").write_text("a = 2")
    os.utime(path.with_suffix(".new"), ns=(0, path.stat().st_mtime_ns))
    path.with_suffix(".new").replace(path)
    assert loaded("a = 2")
    path.rename(path.with_suffix(".old"))
    for _ in range(3):
        time.sleep(0.05)
        reloader.poll(time.monotonic())
    path.write_text("a = 'é'", encoding="utf-16")
    assert loaded("a = 'é'")


def test_a_load_that_never_ends_gives_way_to_the_next_save(watched):
    path, reloader, loaded = watched
    reloader.load(script("\nwhile True: pass"))
    stuck = reloader._thread
    path.write_text("a = 1")
    assert loaded("a = 1")
    stuck.join(20)
    assert not stuck.is_alive()


def test_a_slow_import_is_not_cut_short(watched, monkeypatch):
    path, reloader, loaded = watched
    monkeypatch.syspath_prepend(path.parent)
    module = "import pathlib, time\nfor n in range(20):\n    time.sleep(0.03)\n"
    module += "    pathlib.Path(__file__).with_suffix('.log').write_text(str(n))"
    (path.parent / "slow_to_import.py").write_text(module)
    log = path.parent / "slow_to_import.log"
    reloader.load(script("import slow_to_import"))
    importing = reloader._thread
    until(log.exists)
    path.write_text("a = 1")
    assert loaded("a = 1")
    importing.join(20)
    assert log.read_text() == "19"


def test_in_a_repl_a_handler_is_replaced_by_name_on_the_bar(monkeypatch):
    gig, names = Gig("pass").until(2.5), {}
    gig.runtime.offer(Revision())
    monkeypatch.setattr(context, "own_runtime", lambda: gig.runtime)
    exec(script(beating(60)).text, names)
    gig.until(4.7)
    exec("a.play(70, after=3)\n@band.on_beat\ndef beat(): a.play(62 + 1 // (band.bar - 4))", names)
    gig.until(9.2)
    names["a"].muted = True
    assert pitches(gig.until(12), 8, 99) == [60] * 4 + [61, 70, 61, 61, 61, 60, 60, 60]
    assert gig.errors == ["<string>, line 3: ZeroDivisionError: integer division or modulo by zero"]
