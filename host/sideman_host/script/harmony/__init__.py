"""Chords, progressions, and the prediction of the chords to come."""
