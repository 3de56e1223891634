"""The audio process on real PortAudio and ALSA, over cards that have clocks of their own."""

import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

from sideman_host.devices.inputs import AudioSettings
from sideman_host.synth import band_take
from sideman_host.system.timing import monotonic_s
from tests.devices.support import AIR_FRAMES, Capture, may_be_real_time
from tests.live.support import Listen


def freeze(pid):
    os.kill(pid, signal.SIGSTOP)
    time.sleep(0.2)
    os.kill(pid, signal.SIGCONT)


def test_a_microphone_needs_no_output_and_opens_none(alsa):
    alsa.card("Microphone", rate=44100, inputs=1, tone=500)
    speakers = alsa.card("default", inputs=0, outputs=2)
    with Capture(AudioSettings()) as capture:
        assert capture.tones_hz() == [500, 500]
        assert (capture.input.name, capture.input.rate_hz) == ("Microphone (1)", 44100)
    assert not speakers.count("output start")


def test_channels_are_the_cards_own_and_the_audio_thread_is_real_time(alsa):
    alsa.card("Desk", inputs=18, tone=100)
    with Capture(AudioSettings(channels=("4", "3", "18"))) as capture:
        assert capture.tones_hz() == [400, 300, 1800]
        threads = [int(t.name) for t in Path(f"/proc/{capture.pid}/task").iterdir()]
        policies = {os.sched_getscheduler(thread) for thread in threads}
        assert len(threads) > 1
        assert policies == {os.SCHED_FIFO if may_be_real_time() else os.SCHED_OTHER}
        assert bool(capture.troubles["real time"]) != may_be_real_time()


def test_after_an_unplug_it_waits_for_the_same_card(alsa):
    interface = alsa.card("Interface", tone=300)
    webcam = alsa.card("Webcam", tone=1000)
    with Capture(AudioSettings(device="1")) as capture:
        assert capture.tones_hz() == [300, 600]
        interface.unplug()
        capture.until(lambda: capture.worker.fault, "the loss to be noticed")
        assert "Interface has stopped" in capture.worker.fault
        scans = webcam.count("input open")
        capture.until(lambda: webcam.count("input open") > scans + 2, "it to look, and look again")
        interface.plug()
        capture.until(lambda: not capture.worker.fault, "the card")
        assert capture.tones_hz() == [300, 600]
    assert not webcam.count("input start")


@pytest.mark.parametrize("block", [128, 1024])
def test_audio_is_dated_by_the_cards_clock_and_dropouts_are_the_cards(alsa, block):
    card = alsa.card("Interface", in_air=True)
    with Capture(AudioSettings(block=block)) as capture:
        for _ in range(2):
            freeze(capture.pid)
            capture.hear(0.3)
        frame = round((monotonic_s() + 0.5) * 48000)
        alsa.air[(frame + np.arange(0, 48000, 4800)) % AIR_FRAMES] = 0.5
        errors_s = [(at_s - frame / 48000 + 0.05) % 0.1 - 0.05 for at_s in capture.click_times_s(5)]
        assert abs(np.median(errors_s)) < 0.0005
        capture.until(lambda: capture.ring.dropouts == card.count("input xrun"), "the same count")
        assert capture.ring.dropouts >= 2


def test_exact_zeros_are_explained_until_there_is_a_sound(alsa):
    alsa.card("Microphone", in_air=True)
    with Capture(AudioSettings()) as capture:
        capture.until(lambda: capture.troubles.get("silence"), "the explanation")
        assert "Microphone gives only digital silence. Check" in capture.troubles["silence"]
        alsa.air[:] = 1e-5
        capture.until(lambda: not capture.troubles["silence"], "it to be withdrawn")


def test_the_monitor_is_heard_and_losing_it_leaves_the_input_whole(alsa):
    interface = alsa.card("Interface", tone=300)
    speakers = alsa.card("default", inputs=0, outputs=2, in_air=True)
    with Capture(AudioSettings(monitor=True)) as capture:
        capture.hear(0.5)
        assert alsa.loudest_hz() == 300
        speakers.unplug()
        capture.until(lambda: capture.troubles.get("monitor"), "the loss to be told")
        assert capture.tones_hz() == [300, 600]
        assert (capture.ring.take, capture.ring.dropouts) == (1, interface.count("input xrun"))


def test_the_monitor_uses_the_inputs_card_if_the_default_has_another_rate(alsa):
    interface = alsa.card("Interface", rate=44100, outputs=2, tone=300)
    alsa.card("default", inputs=0, outputs=2)
    with Capture(AudioSettings(monitor=True)) as capture:
        capture.until(lambda: interface.count("output start"), "the monitor")


def test_a_file_is_played_on_a_mono_speaker_of_another_rate(alsa, tmp_path):
    alsa.card("Speaker", inputs=0, outputs=1, in_air=True)
    soundfile.write(tmp_path / "a.wav", np.sin(np.arange(80000) * 2 * np.pi * 700 / 8000) / 2, 8000)
    with Capture(AudioSettings(file=str(tmp_path / "a.wav"), monitor=True)) as capture:
        assert capture.tones_hz() == [700, 700]
    assert alsa.loudest_hz() == 700


def test_a_stream_that_portaudio_leaves_stalled_after_an_overrun_is_opened_again(alsa):
    card = alsa.card("Interface", tone=300, mmap=0)
    with Capture(AudioSettings()) as capture:
        freeze(capture.pid)
        capture.until(lambda: card.count("input xrun"), "the overrun")
        assert capture.tones_hz() == [300, 600]


def test_listen_hears_drums_through_a_card(alsa):
    alsa.card("Interface", in_air=True)
    drums = band_take(rate=48000, bars=2, start_s=0, parts=("drums",)).audio
    with Listen("--preset", "drums", "--midi", "none", "--channels", "1", "--json") as listen:
        listen.expect("input: Interface (1)")
        alsa.air[(round(monotonic_s() * 48000) + np.arange(len(drums))) % AIR_FRAMES] = drums
        for drum in ("kick", "snare"):
            listen.expect(f'"{drum}"')
