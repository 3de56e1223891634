"""Reading audio files, and running pedalboard's effects on a stream."""
