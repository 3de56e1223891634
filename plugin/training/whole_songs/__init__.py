"""Whole songs with a label on every beat, on which the clock's constants are chosen and scored.

A clip of half a minute hides what matters most to a DAW: one slip leaves it out for the rest of
the song. These songs last three to five minutes, and do what bands do. No network trains on the
rendered ones.
"""
