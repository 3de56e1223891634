"""Sideman live: pyo objects, and the processes behind `sideman listen`."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sideman_host.live.pyo_objects.objects import (
        Beats,
        Chords,
        Drums,
        Instruments,
        Listener,
        Notes,
    )

__all__ = ["Beats", "Chords", "Drums", "Instruments", "Listener", "Notes"]


def __getattr__(name: str) -> object:
    # On demand, so that the engine and the clock never load pyo.
    if name in __all__:
        return getattr(import_module(f"{__name__}.pyo_objects.objects"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
