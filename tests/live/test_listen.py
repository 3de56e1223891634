"""`sideman listen` on a real JACK server."""

import json
import os
import signal
import subprocess
import time
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile
from pythonosc.udp_client import SimpleUDPClient

from sideman_host.synth import band_take
from tests.clock.rig import check_midi_rules, daw_beats, phase_errors_s
from tests.jack import RATE, Rig, jackd, note_ons, stuck_notes, times_of, until  # noqa: F401
from tests.live.support import (
    AUDIO_IN,
    MIDI_OUT,
    SIDEMAN,
    Listen,
    is_alive,
    osc_received,
    udp_socket,
)
from tests.support import require

pytestmark = pytest.mark.usefixtures("jackd")
TICK, START = b"\xf8", b"\xfa"


def chord_audio(seconds=60):
    times_s = np.arange(RATE) / RATE
    partials = [hz * n for hz in (131, 262, 330, 392) for n in (1, 2, 3)]
    return np.tile(sum(np.sin(2 * np.pi * hz * times_s) for hz in partials) / 20, seconds)


def start_clock(rig):
    """Tap a count-in on the footswitch."""
    rig.midi_out.connect("sideman:control")

    def tapped():
        for _ in range(3):
            rig.send(0xB0, 64, 127)
            time.sleep(0.3)
        return len(times_of(rig.messages, TICK))

    until(tapped, "ticks")
    until(lambda: len(times_of(rig.messages, START)), "Start")


@pytest.mark.parametrize(("clip", "preset"), [("rock", "classic"), ("zeppelin", "band")])
def test_a_real_recording_comes_out_as_clock_drums_chords_and_notes(corpus, clip, preset):
    audio, _ = soundfile.read(corpus / f"mdb-mix/{clip}.opus", 12 * RATE, dtype="float32")
    beats_s = np.loadtxt(corpus / f"mdb-mix/{clip}.beats")[:, 0]
    labels = np.loadtxt(corpus / f"mdb-mix/{clip}.drums", str)
    with Rig() as rig:
        with Listen("--audio", "jack", "--no-ui", "--preset", preset) as listen:
            rig.record(MIDI_OUT)
            rig.play(audio, AUDIO_IN)
            rig.wait()
        assert listen.process.returncode == 0
    messages = rig.messages
    check_midi_rules(messages)
    assert len(times_of(messages, START)) == 1
    followed_s = beats_s[(beats_s > daw_beats(messages)[0] - 0.1) & (beats_s < 11.5)]
    assert len(followed_s) >= 8
    assert np.median(abs(phase_errors_s(messages, followed_s))) < 0.03
    assert np.median(np.diff(daw_beats(messages))) == pytest.approx(
        np.median(np.diff(beats_s)), rel=0.02
    )
    true_s = labels[labels[:, 1] == "kick", 0].astype(float)
    kicks_s = np.array([time_s for time_s, pitch in note_ons(messages, 10) if pitch == 36])
    late_s = kicks_s - true_s[true_s < 11.5, None]
    assert ((late_s > -0.02) & (late_s < 0.25)).any(axis=1).mean() > 0.7
    assert len(kicks_s) < 1.5 * len(late_s)
    assert {36, 38, 42} <= {pitch for _, pitch in note_ons(messages, 10)}
    assert note_ons(messages, 1)
    assert note_ons(messages, 2)


def test_a_file_stands_in_and_every_output_carries_it(tmp_path):
    take = band_take(bars=4, bpm=132)
    soundfile.write(tmp_path / "band.flac", take.audio, take.rate)
    (osc, osc_port), (reaper, reaper_port) = udp_socket(), udp_socket()
    heard = []
    with osc, reaper, Rig() as rig:
        listen = Listen(
            *("--file", tmp_path / "band.flac", "--json", "--record", tmp_path / "take"),
            *("--osc", osc_port, "--reaper", reaper_port, "--port", f"drums={rig.midi_in.name}"),
            *("--drum-map", "kick=35", "--channel", "drums=3"),
        )
        until(lambda: heard.extend(osc_received(osc)) or listen.process.poll() is not None, "", 120)
        assert listen.wait() == 0
        assert osc_received(reaper)[-1] == ("/tempo/raw", pytest.approx(132, abs=1))
    assert {data[0] for _, data in rig.messages} == {0x92, 0x82}
    assert 35 in {pitch for _, pitch in note_ons(rig.messages, 3)}

    lines = [json.loads(line) for line in listen.out]
    kinds = [line["type"] for line in lines]
    assert {"Beat", "Chord", "DrumHit", "NoteOn", "ClockBeat", "ClockState"} <= set(kinds)
    assert kinds.count("NoteOn") == kinds.count("NoteOff")
    chords = [line["label"] for line in lines if line["type"] == "Chord"]
    assert [message[1] for message in heard if message[0] == "/sideman/chord"] == chords
    assert ("/sideman/clock/tempo", pytest.approx(132, abs=1)) in heard

    recorded, rate = soundfile.read(tmp_path / "take.wav")
    assert len(recorded) / rate == pytest.approx(take.duration_s + 0.5, abs=0.6)
    assert abs(recorded).max() == pytest.approx(abs(take.audio).max(), rel=0.1)
    assert {"Drums", "Chords"} <= {t.name for t in mido.MidiFile(tmp_path / "take.mid").tracks}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_however_it_ends_no_note_or_process_is_left_and_the_take_is_kept(number, tmp_path):
    with Rig() as rig, Listen("--preset", "chords", "--record", tmp_path / "take") as listen:
        rig.record(MIDI_OUT)
        rig.play(chord_audio(), AUDIO_IN)
        listen.expect("chord: C")
        assert not rig.recorder.get_all_connections("system:playback_1")
        workers = listen.workers().values()
        assert len(workers) == 3
        until(lambda: stuck_notes(rig.messages))
        assert listen.stop(number) == (-9 if number == signal.SIGKILL else 0)
        until(lambda: not any(map(is_alive, workers)), "the workers to end")
        assert not stuck_notes(rig.messages)
    assert abs(soundfile.read(tmp_path / "take.wav")[0]).max() > 0.2
    saved = [(0, bytes(m.bytes())) for m in mido.MidiFile(tmp_path / "take.mid") if not m.is_meta]
    assert any(data[0] >> 4 == 9 for _, data in saved)
    assert not stuck_notes(saved)


def test_the_clock_coasts_while_workers_stall_or_die_and_they_come_back():
    free, port = udp_socket()
    free.close()
    with Rig() as rig, Listen("--preset", "chords", "--osc-in", port, "--port", "-rec:") as listen:
        start_clock(rig)
        SimpleUDPClient("127.0.0.1", port).send_message("/sideman/hold", 1)
        listen.expect("clock: held")
        rig.play(chord_audio(), AUDIO_IN)
        until(lambda: stuck_notes(rig.messages), "a chord")
        listen.expect(rig.audio_out.name)
        for name in ("analysis", "capture"):
            seen, worker = len(rig.messages), listen.workers()[name]
            os.kill(worker, signal.SIGSTOP if name == "analysis" else signal.SIGKILL)
            time.sleep(0.2)
            if name == "analysis":
                os.kill(worker, signal.SIGKILL)
            since = lambda seen=seen: [data[0] for _, data in rig.messages[seen:]]  # noqa: E731
            until(lambda since=since: 0x81 in since(), "the chord to be released")
            until(lambda since=since: 0x91 in since(), "the chord to be heard again")
        ticks_s = times_of(rig.messages, TICK)[48:]
        spacing_s = np.median(np.diff(ticks_s))
        assert (ticks_s[-1] - ticks_s[0]) / spacing_s == pytest.approx(len(ticks_s) - 1, abs=1.5)

        os.kill(listen.workers()["server"], signal.SIGKILL)
        listen.expect("The clock has stopped")
        until(lambda: b"\xb1\x7b\x00" in kinds_sent(rig), "the new clock to end old notes")


def kinds_sent(rig):
    return {data for _, data in rig.messages}


def test_it_reconnects_when_the_server_comes_back(jackd):  # noqa: F811
    rig = Rig("desk")
    with Listen("--preset", "chords", "--port", "desk-rec", "--device", "desk-play") as listen:
        start_clock(rig)
        rig.send(0xB0, 66, 127)
        listen.expect("clock: held")
        jackd.stop()
        rig.__exit__()
        listen.expect("JACK has gone")
        listen.expect("audio input has stopped")
        jackd.rate = 44100
        jackd.start()
        with Rig("desk") as rig:
            rig.play(chord_audio())
            until(lambda: note_ons(rig.messages, 2) and b"\xfb" in kinds_sent(rig), "Continue", 60)
            listen.expect("44100 Hz")


def test_it_survives_a_longer_period_which_crashes_pyo():
    with Rig() as rig, Listen("--preset", "chords") as listen:
        rig.record(MIDI_OUT)
        rig.recorder.blocksize = 2048
        listen.expect("period has changed")  # so pyo was stopped in time
        listen.expect("2048 frames", timeout_s=90)
        rig.play(chord_audio(), AUDIO_IN)
        until(lambda: note_ons(rig.messages, 2), "a chord")


@pytest.fixture
def asoundrc(tmp_path, monkeypatch):
    """ALSA's JACK plugin stands in for a sound card."""
    if not list(Path("/usr/lib").glob("*/alsa-lib/libasound_module_pcm_jack.so")):
        require("libasound2-plugins")
    monkeypatch.setenv("HOME", str(tmp_path))
    return tmp_path / ".asoundrc"


def test_portaudio_plays_on_the_default_output_and_not_the_first(asoundrc, tmp_path):
    soundfile.write(tmp_path / "band.wav", chord_audio(), RATE)
    with Rig() as rig:
        hdmi, speakers = map(rig.recorder.inports.register, ("hdmi", "speakers"))
        asoundrc.write_text(
            "".join(
                f'pcm.{name} {{ type jack playback_ports {{ 0 "{to.name}" 1 "{to.name}" }} }}\n'
                for name, to in (("hdmi0", hdmi), ("!default", speakers))
            )
        )
        arguments = ("--audio", "portaudio", "--file", tmp_path / "band.wav", "--monitor")
        with Listen("--preset", "chords", "--block", 1024, *arguments):
            until(lambda: speakers.connections or hdmi.connections, "the output")
            assert not hdmi.connections


def test_portaudio_hears_a_device_by_name(asoundrc):
    with Rig() as rig:
        asoundrc.write_text(
            f'pcm.desk {{ type jack\n capture_ports {{ 0 "{rig.audio_out.name}"'
            " 1 system:capture_2 }"
            "\n playback_ports { 0 system:playback_1 1 system:playback_2 } }"
            "\npcm.!default { type plug; slave.pcm desk }"
        )
        rig.play(chord_audio(240))
        arguments = ("--audio", "portaudio", "--device", "desk", "--channels", 1, "--block", 1024)
        with Listen("--preset", "chords", *arguments) as listen:
            listen.expect("input: desk (1)")
            listen.expect("chord: C")


def test_the_screen_and_the_keys_in_a_real_terminal(tmp_path):
    require("tmux")

    def tmux(*words):
        command = ["tmux", "-u", "-S", tmp_path / "tmux", *words]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    def shows(text):
        return until(lambda: text in tmux("capture-pane", "-p"), repr(text), 60)

    script = '"$@"; echo "ended $? $(stty -a | grep -o -- "-*icanon")"; read x'
    listen = [*SIDEMAN, "listen", "--preset", "chords"]
    tmux("new-session", "-d", "-x", "80", "-y", "24", "sh", "-c", script, "sh", *listen)
    try:
        for text in ("system:capture_1", "NO SIGNAL", "LISTENING", "sideman:out", "q quit"):
            shows(text)
        with Rig() as rig:
            rig.play(chord_audio() * 9, AUDIO_IN)
            shows("CLIPPING")
        for keys, text in ((["h"], "HELD"), (["Right"], "+5 ms"), (["Up"], "tight 0.6")):
            tmux("send-keys", *keys)
            shows(text)
        tmux("send-keys", "t", "[b]", "Enter")
        shows("In 'tempo [b]', only numbers")
        tmux("send-keys", "q")
        shows("ended 0 icanon")
    finally:
        tmux("kill-server")


def test_devices_lists_what_is_there():
    with Rig("desk"):
        text = subprocess.run([*SIDEMAN, "devices"], capture_output=True, text=True).stdout
    assert "1  system: capture_1, capture_2" in text
    assert "desk-rec:midi" in text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--device", "sistem"], "Did you mean 'system'"),
        (["--channels", "9"], "system:capture_2"),
        (["--port", "synth"], "no MIDI destination 'synth'"),
    ],
)
def test_a_wrong_name_is_answered_with_what_is_there(arguments, words):
    listen = Listen("--preset", "chords", *arguments)
    assert listen.wait() == 1
    assert words in "".join(listen.err)
    assert len(listen.err) == 1
