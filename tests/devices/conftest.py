from tests.devices.support import alsa, pulseaudio  # noqa: F401
