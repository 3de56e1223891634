"""What a parent would have removed, had it not been killed. Its workers do it in its place."""

from collections.abc import Callable
from contextlib import suppress

_removals: dict[str, tuple[int, Callable[[], None]]] = {}


def note_leftover(name: str, owner_id: int, remove: Callable[[], None]) -> None:
    """Remember how to remove something that belongs to the process `owner_id`."""
    _removals[name] = (owner_id, remove)


def remove_leftovers(dead_id: int) -> None:
    """Remove all that belonged to a process that has died. Another worker may get there first."""
    for owner_id, remove in _removals.values():
        if owner_id == dead_id:
            with suppress(OSError):
                remove()
