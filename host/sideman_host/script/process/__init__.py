"""A script in real time: its process, reloading, and its connections to the clock."""
