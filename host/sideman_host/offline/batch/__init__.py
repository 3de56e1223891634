"""Rendering a list of files: which they are, each one's job, and the progress shown."""
