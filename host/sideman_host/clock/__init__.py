"""From beats heard to a steady clock. Pure: `clock_process` gives it the time and the ports."""

__all__: list[str] = []
