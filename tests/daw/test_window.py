"""The window, in a host on a private X server, worked with real clicks.

With SIDEMAN_SCREENSHOTS set to a folder, the pictures are kept there.
"""

import os
import shutil
import subprocess
import time
from contextlib import closing
from pathlib import Path
from urllib.parse import unquote, urlparse

import mido
import numpy as np
import pytest
from PIL import ImageGrab

from sideman_host.daw.parameters import PRESETS
from sideman_host.daw.shell_link import ShellLink
from tests.daw.conftest import TARGET
from tests.daw.driver import Host
from tests.daw.support import PATIENCE_S, RATE, band, memory_of
from tests.jack import until
from tests.support import require

# The middles of controls, in points, as in Layout.hpp.
PRESET, HALF, HOLD, CAPTURE = (268, 28), (148, 170), (387, 170), (148, 531)
SENSITIVITY, DRAG_MIDI, ARRANGEMENT = (340, 545), (208, 572), (1090, 300)
ROLL = np.s_[208:464, 16:1024]


@pytest.fixture(scope="module")
def display():
    require("Xvfb", "xdotool")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "2200x1400x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


@pytest.fixture(autouse=True)
def on_display(display, monkeypatch):
    monkeypatch.setenv("DISPLAY", display)
    monkeypatch.setenv("LP_NUM_THREADS", "0")


class Window:
    def __init__(self, host, scale=1):
        self.host, self.scale = host, scale
        self.size = tuple(map(int, host.ask("open", 0, scale)))
        self.dropped = []
        self.idle()

    def idle(self):
        for _ in range(3):
            time.sleep(0.04)
            self.dropped += self.host.ask("idle")
            self.host.play(np.zeros((2, 1)))

    def mouse(self, *steps):
        for step in steps:
            is_place = isinstance(step, tuple)
            words = ["mousemove", *(str(self.scale * n) for n in step)] if is_place else [step, "1"]
            subprocess.run(["xdotool", *words], check=True)
            self.idle()

    def watch(self, audio):
        for start in range(0, audio.shape[1], RATE // 4):
            self.host.play_patiently(audio[:, start : start + RATE // 4], [RATE // 48], paced=False)
            self.host.ask("idle")

    def picture(self, name):
        self.idle()
        image = ImageGrab.grab((0, 0, *self.size), xdisplay=os.environ["DISPLAY"])
        if folder := os.environ.get("SIDEMAN_SCREENSHOTS"):
            image.save(Path(folder, f"plugin-{name}.png"))
        return np.asarray(image).astype(int)


def colourful(pixels):
    return int((np.ptp(pixels, axis=-1) > 80).sum())


def test_it_shows_what_is_heard_and_its_buttons_work(plain_host):
    host = plain_host
    host.start()
    window = Window(host)
    host.wait_for("Listening")
    empty = window.picture("empty")
    audio = band(bars=9)
    window.watch(audio[:, : 12 * RATE])
    assert colourful(window.picture("live")[ROLL]) > colourful(empty[ROLL]) + 2000
    assert host.read()["tempo"].value == pytest.approx(120, abs=1)
    window.mouse(HALF, "click")
    window.watch(audio[:, 12 * RATE : 15 * RATE])
    assert host.read()["tempo"].value == pytest.approx(60, abs=1)
    window.mouse(HOLD, "click")
    assert host.read()["hold"].value == 1


@pytest.mark.parametrize("scale", [1, 2])
def test_knobs_and_presets_at_any_density(plain_host, scale):
    plain_host.start()
    window = Window(plain_host, scale)
    assert window.size == (1040 * scale, 680 * scale)
    x, y = SENSITIVITY
    window.mouse((x, y), "mousedown", (x, y - 50), "mouseup")
    assert plain_host.read()["sensitivity"].value == pytest.approx(0.75, abs=0.01)
    window.mouse(PRESET, "click", (PRESET[0], 138))
    window.picture(f"presets-{scale}")
    window.mouse("click")
    assert plain_host.read()["preset"].value == PRESETS.index("drums")


def test_a_capture_is_drawn_and_dragged_out_as_a_file(plain_host):
    host = plain_host
    host.start()
    window = Window(host)
    window.mouse(CAPTURE, "click")
    host.roll(band(bars=8, fills=True))
    host.wait_until(lambda read: read["capture_state"].text == "Ready", "the transcription")
    time.sleep(0.3)
    assert colourful(window.picture("capture")[ROLL]) > 2000
    window.mouse(DRAG_MIDI, "mousedown", (600, 400), ARRANGEMENT, (1091, 301), "mouseup")
    (url,) = until(lambda: window.idle() or window.dropped, "the drop")
    assert "Drums" in [track.name for track in mido.MidiFile(unquote(urlparse(url).path)).tracks]


def test_a_missing_engine_is_explained(plain_program, installed, tmp_path):
    plugin = Path(shutil.copy(installed["clap"], tmp_path))
    assert not TARGET.engine_record(plugin).exists()
    with closing(Host(plain_program, plugin, tmp_path)) as host:
        host.start()
        host.wait_for("Engine missing")
        writing = Window(host).picture("fault")[ROLL].min(axis=-1) > 170
        assert writing.sum() > 500


def test_a_closed_window_is_no_longer_fed(plain_host):
    plain_host.start()
    display = ShellLink(memory_of(plain_host.process.pid)).exchange.display
    window = Window(plain_host)
    until(lambda: window.idle() or display.open_windows, "the window", PATIENCE_S)
    plain_host.ask("close")
    assert display.open_windows == 0
