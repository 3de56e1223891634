"""The audio systems: JACK, PortAudio, Linux's sound server, and pyo's server on each."""
