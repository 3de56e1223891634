"""Runs a script's handlers at their beats. It is given the time, so that may be virtual."""
