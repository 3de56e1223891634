"""A set list and the stage page, through the whole of `sideman listen`."""

import json
import os
import subprocess
from contextlib import closing

import mido
import pytest
import soundfile
from pythonosc.udp_client import SimpleUDPClient

from sideman_host.synth import band_take
from tests.jack import Rig, jackd, note_ons, stuck_notes, until  # noqa: F401
from tests.live.page.test_access import join, next_of, press
from tests.live.support import AUDIO_IN, MIDI_OUT, SIDEMAN, Listen, udp_socket

GIG = """version = 1
[[song]]
name = "Opener"
program = 5
[[song]]
name = "[b]Ballad"
tempo = 120
metre = "4/4"
preset = "band"
script = "bass.py"
program = 6
song_select = 2
chart = "C | Am | F | G"
[[song]]
name = "Encore"
"""
BASS = """from sideman_host.script import band
bass = band.part("bass", channel=5)

@band.on_beat
def groove():
    bass.play(40, 0.5)

@band.on_end
def ending():
    bass.play(28, 0.5)
"""


def state_when(page, is_wanted):
    return until(lambda: is_wanted(state := next_of(page, "state")) and state, "a state", 90)


@pytest.mark.usefixtures("jackd")
def test_each_song_brings_its_own_program_preset_script_and_chart(tmp_path):
    (tmp_path / "gig.toml").write_text(GIG)
    (tmp_path / "bass.py").write_text(BASS)
    free, osc_port = udp_socket()
    free.close()
    arguments = ("--setlist", tmp_path / "gig.toml", "--page-port", 0, "--osc-in", osc_port)
    arguments += ("--preset", "chords", "--no-voices", "--record", tmp_path / "take")
    with (
        Rig() as rig,
        Listen(*arguments) as listen,
        join(listen.expect("page: ").split()[1]) as page,
    ):
        listen.expect("song: 1 of 3, Opener")
        rig.record(MIDI_OUT)
        press(page, "previous")
        listen.expect("This is the first song")
        press(page, "next")
        listen.expect("song: 2 of 3, [b]Ballad")
        until(lambda: {b"\xcf\x05", b"\xf3\x01"} <= {data for _, data in rig.messages}, "a program")

        rig.play(band_take(bars=24, bpm=120, rate=rig.rate).audio, AUDIO_IN)
        assert state_when(page, lambda state: state["bar"] == 1)["song"] == 1
        until(lambda: note_ons(rig.messages, 10), "drums, which only this song's preset hears")
        until(lambda: note_ons(rig.messages, 5), "the song's script")

        SimpleUDPClient("127.0.0.1", osc_port).send_message("/sideman/song", 3)
        assert state_when(page, lambda state: state["song"] == 2)["bar"] is None
        until(lambda: b"\xfc" in {data for _, data in rig.messages}, "Stop")
        assert listen.stop() == 0
        until(lambda: not stuck_notes(rig.messages), "every note to end")
    names = [track.name for track in mido.MidiFile(tmp_path / "take.mid").tracks]
    assert "Accompaniment bass" in names


def test_a_faulty_set_list_stops_it_before_anything_starts(tmp_path):
    (tmp_path / "gig.toml").write_text(GIG)
    listen = Listen("--setlist", tmp_path / "gig.toml")
    assert listen.wait() == 1
    assert listen.out == []
    (line,) = listen.err
    assert "gig.toml, line 10: there is no file" in line


def test_the_demo_plays_to_the_page_with_no_device(monkeypatch):
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "sideman-test-none")
    with (
        Listen("--page", "--page-port", 0, command="demo") as demo,
        join(demo.expect("watch: ").split()[1]) as page,
    ):
        assert len(next_of(page, "welcome")["songs"]) == 3
        state = state_when(page, lambda state: state["bar"] == 1 and state["chord"] == "Am")
    assert (state["lock"], state["nextChord"]) == ("locked", "F")
    assert state["bpm"] == pytest.approx(112, abs=2)
    assert demo.process.returncode == 0


def test_output_that_nobody_reads_loses_no_audio(tmp_path):
    """The ring holds 8 s, so the take is longer."""
    take = band_take(bars=6, bpm=130, rate=48000)
    soundfile.write(tmp_path / "band.wav", take.audio, take.rate)
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with pytest.raises(BlockingIOError):  # noqa: PT012
        while True:
            os.write(writing, b"\n" * 4096)
    os.set_blocking(writing, True)
    arguments = ["--file", "band.wav", "--midi", "none", "--preset", "chords", "--record", "take"]
    process = subprocess.Popen(
        [*SIDEMAN, "listen", "--json", *arguments],
        cwd=tmp_path,
        stdout=writing,
        stdin=subprocess.DEVNULL,
    )
    os.close(writing)
    with closing(os.fdopen(reading)) as output:
        recorded = tmp_path / "take.wav"
        whole_bytes = 3 * len(take.audio)
        until(lambda: recorded.exists() and recorded.stat().st_size > whole_bytes, "the take", 120)
        lines = [json.loads(line) for line in output if line.strip()]
    assert process.wait(60) == 0
    assert "A:min" in [line.get("label") for line in lines]
