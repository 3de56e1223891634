"""Blocks of audio between pyo and numpy."""

import ctypes
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sideman.arrays import Floats
from sideman_host.devices.pyo_import import load_pyo

pyo = load_pyo()


def _table(frames: int) -> tuple[Any, Floats]:
    """A table and a view of it. pyo's own view does not keep the table alive, and crashes."""
    table = pyo.DataTable(frames)
    address = np.asarray(table.getBuffer()).ctypes.data
    memory = (ctypes.c_float * frames).from_address(address)
    memory.table = table  # type: ignore[attr-defined]
    return table, np.ctypeslib.as_array(memory)


_this_thread = threading.local()


def _keep_thread_state() -> None:
    """pyo has Python make and free a thread state in every callback, which maps memory each time.

    One claim on it that is never given back makes it last.
    """
    if not hasattr(_this_thread, "claim"):
        _this_thread.claim = ctypes.pythonapi.PyGILState_Ensure()


class BlockReader:
    """Calls `on_block` with each block of some streams, as (channels, frames), in the audio
    callback. pyo runs objects in the order they were made, so later ones see what it did."""

    def __init__(
        self, streams: Sequence[Any], frames: int, on_block: Callable[[Floats], None]
    ) -> None:
        self._on_block = on_block
        self._block = np.zeros((len(streams), frames), np.float32)
        self._views = []
        self._nodes = []
        for stream in streams:
            table, view = _table(frames)
            self._views.append(view)
            self._nodes.append(pyo.TableFill(stream, table))
        self._pulse = BlockWriter(frames)
        self._pulse.samples[0] = 1
        self._nodes.append(pyo.TrigFunc(self._pulse.stream, self._call))

    def stop(self) -> None:
        for node in (*reversed(self._nodes), self._pulse.stream):
            node.stop()

    def _call(self) -> None:
        _keep_thread_state()
        for row, view in enumerate(self._views):
            self._block[row] = view
        self._on_block(self._block)


class BlockWriter:
    """A stream that plays `samples` in every block."""

    def __init__(self, frames: int) -> None:
        table, self.samples = _table(frames)
        self.stream = pyo.TableScan(table)
