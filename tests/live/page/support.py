"""The real page server under a made-up session, a real browser, and a link with Wi-Fi's jitter."""

import queue
import random
import shutil
import socket
import threading
import time
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

from sideman import Chord
from sideman_host.clock.commands import Command
from sideman_host.clock.messages import Heard, Status
from sideman_host.clock.timeline import Timeline
from sideman_host.live.page.client import PageOptions, PageProcess
from sideman_host.live.set_list.songs import ChartBar, Section, Song
from sideman_host.live.view import View
from sideman_host.system.timing import monotonic_s
from tests.support import require

MARKUP = '<img src=x onerror="window.ran=1"> & </script>'
SIZES = {
    "small phone": (320, 568),
    "phone": (390, 844),
    "phone on its side": (844, 390),
    "tablet": (820, 1180),
    "tablet on its side": (1180, 820),
}
_VERSE = [("C:maj",), ("A:min7",), ("F:maj", "G:maj"), ("C:maj/3",)]
_CHORUS = [("F#:hdim7",), ("F:maj", "F:maj", "F:maj", "G:7"), ("Bb:maj/3",), ("N",)]
SONGS = (
    Song(
        name="Harbour Lights",
        key="C:maj",
        sections=tuple(
            Section(name, tuple(ChartBar(chords, 4) for chords in bars))
            for name, bars in (("Verse", _VERSE * 2), ("Chorus", _CHORUS), ("Verse", _VERSE))
        ),
    ),
    Song(name=MARKUP, sections=(Section(MARKUP, (ChartBar(("D:maj",), 4),)),)),
)
_QUIET = ("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync")


class FakeSession:
    """Shows a band locked at 120 BPM in the second bar of its chart, and keeps the controls."""

    def __init__(self, options=None):
        self.process = PageProcess(options or PageOptions(port=0), SONGS)
        self.links = self.process.links
        self.port = urlsplit(self.links.control).port
        self._is_closing = False
        self.reset()
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def reset(self):
        view = View(monotonic_s(), songs=SONGS, song_index=0, level_db=-14)
        self.timeline = Timeline(120, 0, monotonic_s())
        view.take(Heard(Chord(time=0, label="A:min7", next_label="F:maj"), 0))
        view.take(
            Status(state="locked", timeline=self.timeline, bpm=120, running=True, song_beat=5)
        )
        self.view, self.commands, self.is_stalled = view, [], False

    def close(self):
        self._is_closing = True
        self._thread.join()
        self.process.child.close()

    def _run(self):
        while not self._is_closing:
            time.sleep(1 / 30)
            if self.process.child.channel.closed:
                self.process.child.close()
                self.process.start()
            self.commands += [m for m in self.process.child.receive() if isinstance(m, Command)]
            if not self.is_stalled:
                self.process.show(self.view)


@contextmanager
def chromium():
    require("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        yield browser
        browser.close()


def open_page(browser, link, size=SIZES["phone"]):
    """A device of its own. Its `errors` has whatever the page threw or was refused."""
    viewport = dict(zip(("width", "height"), size, strict=True))
    page = browser.new_context(viewport=viewport, has_touch=True).new_page()
    page.set_default_timeout(60_000)
    page.errors = []
    page.on("pageerror", lambda error: page.errors.append(error))
    page.on("console", lambda line: line.type == "error" and page.errors.append(line.text))
    page.goto(link)
    return page


class JitteryLink:
    """Forwards a loopback port. Each write is held up for 0 to 100 ms, and none overtakes."""

    def __init__(self, port, most_s=0.1):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._target, self._most_s, self._random = port, most_s, random.Random(0)
        _in_background(self._accept)

    def close(self):
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                far = socket.create_connection(("127.0.0.1", self._target))
                for source, sink in ((near, far), (far, near)):
                    sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    held = queue.SimpleQueue()
                    _in_background(self._take, source, held)
                    _in_background(self._give, sink, held)

    def _take(self, source, held):
        with suppress(OSError):
            while data := source.recv(65536):
                held.put((monotonic_s() + self._random.uniform(0, self._most_s), data))
        held.put((0, b""))

    def _give(self, sink, held):
        with suppress(OSError):
            while (due := held.get())[1]:
                time.sleep(max(0, due[0] - monotonic_s()))
                sink.sendall(due[1])
            sink.shutdown(socket.SHUT_WR)


def _in_background(work, *arguments):
    threading.Thread(target=work, args=arguments, daemon=True).start()
