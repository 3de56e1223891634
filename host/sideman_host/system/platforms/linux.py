"""Linux."""

import os
import sys

from sideman_host.system.platforms.interface import Priority

assert sys.platform == "linux"

from sideman_host.system.platforms.posix import Posix  # noqa: E402


class Linux(Posix):
    has_jack_audio = True
    host_apis = ("ALSA", "OSS")
    real_time_remedy = (
        "Run `echo '@audio - rtprio 95' | sudo tee /etc/security/limits.d/95-audio.conf` and "
        "`sudo usermod -aG audio $USER`, then log in again."
    )
    silence_remedy = "Check that the input is not muted, in the sound settings or in alsamixer."
    pyo_remedy = (
        "On Debian, Ubuntu or Raspberry Pi OS, run `sudo apt install build-essential python3-dev "
        "portaudio19-dev libportmidi-dev liblo-dev libsndfile1-dev libjack-jackd2-dev` and then "
        "`{install} -C--build-option=--use-jack`."
    )
    portaudio_remedy = (
        "Run `sudo apt install libportaudio2` on Debian or Ubuntu, `sudo dnf install portaudio` "
        "on Fedora, or `sudo pacman -S portaudio` on Arch."
    )

    def raise_thread(self, priority: Priority) -> bool:
        """Threads that it starts afterwards inherit the priority."""
        try:
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
        except OSError:
            return False
        return True
