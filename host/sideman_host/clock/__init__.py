"""From beats heard to a steady clock. Pure: `outputs.server` gives it the time and the ports."""

__all__: list[str] = []
