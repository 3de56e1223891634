"""The audio systems: JACK, PortAudio, and pyo's server on either."""
