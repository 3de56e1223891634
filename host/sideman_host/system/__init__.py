"""What every live process stands on: workers, their messages, and the audio systems."""
