"""Reports on this computer's audio and MIDI devices."""
