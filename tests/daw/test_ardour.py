"""The LV2 and the VST3 in headless Ardour, on its Dummy backend."""

import os
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import mido
import pytest
import soundfile

from sideman_host.daw.parameters import PRESETS
from sideman_host.midi import gm
from tests.daw.support import PATIENCE_S, RATE, band, live_events
from tests.support import require

LIBRARIES = "/usr/lib/ardour7"
CHOSEN = {"Preset": PRESETS.index("drums"), "Aligned": 1, "Send notes": 0, "Offset": 25}


def ardour(folder, *words):
    """Run the script, and return the parameters that it prints."""
    command = ["ardour7-lua", Path(__file__).with_name("ardour.lua"), folder, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=3 * PATIENCE_S)
    assert (folder / "take.ardour").exists(), done.stdout + done.stderr
    assert "timed out" not in done.stdout + done.stderr, done.stdout + done.stderr
    rows = [line.split(":") for line in done.stdout.splitlines() if line.startswith("parameter:")]
    return {name: float(value) for _, name, value in rows}


def put_on_track(folder, audio):
    """Ardour's Lua cannot import a file, so this edits the project."""
    path = folder / "band.wav"
    soundfile.write(path, audio, RATE, "FLOAT")
    project = ElementTree.parse(folder / "take.ardour")
    source = {"name": str(path), "origin": str(path), "flags": "", "channel": "0"}
    ElementTree.SubElement(project.find("Sources"), "Source", source, type="audio", id="90001")
    ticks = len(audio) * int(project.find("TempoMap").get("superclocks-per-second")) // RATE
    region = {"name": "band", "start": "a0", "length": f"a{ticks}@a0", "channels": "1"}
    region |= {"source-0": "90001", "master-source-0": "90001", "type": "audio", "id": "90002"}
    ElementTree.SubElement(project.find("Playlists/Playlist[@type='audio']"), "Region", region)
    project.write(folder / "take.ardour")


def recorded_notes(folder):
    """(seconds on the timeline, channel, key), at Ardour's 120 BPM."""
    path = max(folder.glob("interchange/*/midifiles/*.mid"), key=lambda path: path.stat().st_size)
    notes, time_s = [], 0.0
    for message in mido.MidiFile(path):
        time_s += message.time
        if message.type == "note_on":
            notes.append((time_s, message.channel + 1, message.note))
    return notes


@pytest.mark.parametrize("kind", ["lv2", "vst3"])
def test_a_project_reopens_and_records_midi_in_line_with_the_track(installed, home, kind):
    require("ardour7-lua")
    plugin = shutil.copytree(installed[kind], home / f".{kind}" / f"sideman.{kind}")
    if kind == "vst3":
        environment = {**os.environ, "LD_LIBRARY_PATH": LIBRARIES}
        subprocess.run([f"{LIBRARIES}/ardour-vst3-scanner", plugin], env=environment, check=True)
    folder = home / "take"
    ardour(folder, "create", kind.upper(), *(word for item in CHOSEN.items() for word in item))
    audio = band(bars=1, parts=["drums"], tail_s=0.5)[0]
    put_on_track(folder, audio)

    reopened = ardour(folder, "record", len(audio) / RATE)
    assert {name: reopened[name] for name in CHOSEN} == pytest.approx(CHOSEN)
    assert reopened["Reported latency"] > RATE
    notes = recorded_notes(folder)
    # The chain's hops fall elsewhere in the audio here, which may change a doubtful hit.
    hits = [hit for hit, _ in live_events("drums", audio[None])]

    def is_recorded(hit):
        place = [10, gm.DRUM_NOTES[gm.drum_name(hit)]]
        return any(abs(at_s - 0.025 - hit.time) < 0.015 for at_s, *rest in notes if rest == place)

    assert len(hits) >= 4
    assert sum(map(is_recorded, hits)) >= 0.7 * len(hits), (notes, hits)
    assert len(notes) <= 1.5 * len(hits)
