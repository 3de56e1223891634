"""The process that runs the clock and owns the outputs, and how other processes talk to it."""
