"""The audio process on real PortAudio, through a private PulseAudio."""

import subprocess

import numpy as np

from sideman_host.devices.inputs import AudioSettings
from tests.devices.support import Capture
from tests.live.support import SIDEMAN, Listen


def test_one_channel_is_not_a_mix_and_bursts_are_not_dropouts(pulseaudio):
    pulseaudio.plug("Webcam", 1000, 1000)
    pulseaudio.plug("Scarlett", 300, 700)
    with Capture(AudioSettings(device="scarlett", channels=("1",), block=1024)) as capture:
        capture.hear(0.5)
        spectrum = abs(np.fft.rfft(capture.hear(2)[0]))
        assert spectrum[2 * 700] < spectrum[2 * 300] / 100
        assert (capture.input.name, capture.ring.dropouts) == ("Scarlett (1)", 0)


def test_its_cards_are_listed_with_their_true_channels(pulseaudio):
    pulseaudio.plug("Scarlett")
    listing = subprocess.run([*SIDEMAN, "devices"], capture_output=True, text=True, check=True)
    assert "1  Scarlett: 2 channels, 48000 Hz, shared" in listing.stdout
    listen = Listen("--preset", "chords", "--channels", "3,4")
    assert listen.wait() == 1
    assert "Scarlett has no channel '3'" in "".join(listen.err)


def test_the_server_may_not_move_it_to_another_card(pulseaudio):
    pulseaudio.plug("Webcam", 1000, 1000)
    modules = pulseaudio.plug("Scarlett", 300, 700)
    pulseaudio.pactl("set-default-source", "Scarlett_in")
    with Capture(AudioSettings()) as capture:
        assert capture.tones_hz() == [300, 700]
        pulseaudio.unplug(modules)
        capture.until(lambda: capture.worker.fault, "the loss to be noticed")
        assert "Scarlett has stopped" in capture.worker.fault
        written = capture.ring.written
        pulseaudio.pactl("set-default-source", "Webcam_in")
        pulseaudio.plug("Scarlett", 400, 800)
        capture.until(lambda: not capture.worker.fault, "the card")
        capture.hear(0.5)
        assert capture.tones_hz() == [400, 800]
        assert (capture.ring.take, capture.ring.take_start) == (2, written)
