"""The threads that send MIDI at exact times: in C, or in Python where that has not been built."""
