"""The chain as objects in a user's own pyo graph."""
