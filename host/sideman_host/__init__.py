"""Where Sideman plays: the command line, pyo, pedalboard, outputs and scripts."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sideman_host.rehearse.simulation import simulate

__all__ = ["simulate"]


def __getattr__(name: str) -> object:
    """Imports `simulate` on first use, since every process loads this file and few want it."""
    if name == "simulate":
        return import_module("sideman_host.rehearse.simulation").simulate
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
