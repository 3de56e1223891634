"""The plugin's live work: audio from the shell in, MIDI, read-outs and the clock out."""
