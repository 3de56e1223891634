"""Audio from one real-time writer to any readers, through shared memory, with no locks.

The layout is little-endian and naturally aligned, so that C can declare it as it stands:

    struct Ring {
        uint32_t magic;        //   0  "SDMR"
        uint32_t version;      //   4  1
        uint32_t channels;     //   8
        uint32_t capacity;     //  12  frames; a power of two
        double   rate_hz;      //  16
        uint64_t take_start;   //  24  `written` when this take began
        uint64_t take;         //  32  counts takes; 0 before the first
        uint64_t written;      //  40  frames ever written
        int64_t  origin_ns;    //  48  `monotonic_ns` of frame 0, judged by the latest block
        uint64_t jack_origin;  //  56  2^32 + JACK's frame time of frame 0; or 0, off JACK
        uint64_t heard;        //  64  frames that the engine has finished with
        int64_t  wrote_ns;     //  72  `monotonic_ns` of the latest write; optional
        uint64_t block;        //  80  its frames; optional
        uint64_t dropouts;     //  88  how often the device has lost audio; optional
        uint64_t spare[4];     //  96
        float    audio[];      // 128  interleaved; frame n is at (n % capacity) * channels
    };

A take is an unbroken run of audio at one rate. To begin one, the writer stores `rate_hz` and
`take_start`, then adds one to `take`. For each block it stores the audio and `origin_ns`, then
`written` (with release order). It never waits: a reader that falls too far behind skips ahead.
"""

import mmap
import struct
from pathlib import Path
from typing import Self

import numpy as np

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman_host.system.clock_offset import ClockOffset
from sideman_host.system.shared_memory import SharedMemory, memory_fence
from sideman_host.system.timing import monotonic_ns, monotonic_s

MAGIC = b"SDMR"
VERSION = 1
HEADER_BYTES = 128
_FIXED = struct.Struct("<4sIII")
# The header's 8-byte words.
_RATE, _TAKE_START, _TAKE, _WRITTEN, _ORIGIN, _JACK_ORIGIN, _HEARD, _WROTE, _BLOCK = range(2, 11)
_DROPOUTS = 11
JACK_WRAP = 1 << 32  # JACK counts frames in 32 bits, which is a day at 48 kHz
_USUAL_FRAMES = 1 << 19  # 11 s at 48 kHz
_POLL_S, _SLOWEST_POLL_S = 0.001, 0.02  # for a block that is overdue
_POLL_SHARE = 1 / 32  # of the time that it is overdue, so that a stopped writer costs few wakes
_SLACK_S = 0.0002  # by which a callback is often later than the last


def _size(channels: int, capacity: int) -> int:
    return HEADER_BYTES + 4 * channels * capacity


class Ring:
    """A ring in some memory. One thread of one process may write, and any may read."""

    def __init__(self, memory: memoryview | int) -> None:
        path = Path(f"/proc/self/fd/{memory}").resolve() if isinstance(memory, int) else Path()
        if isinstance(memory, int):
            self._fd, memory = memory, memoryview(mmap.mmap(memory, 0))
        header = bytes(memory[: _FIXED.size]).ljust(_FIXED.size, b"\0")
        magic, version, channels, capacity = _FIXED.unpack(header)
        if (magic, version) != (MAGIC, VERSION) or len(memory) < _size(channels, capacity):
            raise SidemanError(
                "The audio comes from a different version of Sideman. Install both again."
            )
        self.channels: int = channels
        self.capacity: int = capacity
        self.memory = memory
        """All of it. A writer may keep more of its own after the audio."""
        bytes(memory[:: mmap.PAGESIZE])  # or the writer's first lap would fault on every page
        self._words = memory[:HEADER_BYTES].cast("q")
        self._reals = memory[:HEADER_BYTES].cast("d")
        audio = np.frombuffer(memory, np.float32, capacity * channels, HEADER_BYTES)
        self._audio = audio.reshape(capacity, channels)
        self._shared: SharedMemory | None = None
        if path.parent == Path("/dev/shm") and path.exists():
            self._shared = SharedMemory.open(path.name)

    @classmethod
    def create(cls, channels: int, capacity: int = _USUAL_FRAMES) -> Self:
        """A ring that other processes can `open` by its `name`, until this object is dropped."""
        shared = SharedMemory.create(_size(channels, capacity))
        _FIXED.pack_into(shared.buffer, 0, MAGIC, VERSION, channels, capacity)
        return cls._in(shared)

    @classmethod
    def open(cls, name: str) -> Self:
        """The ring that another process has made."""
        return cls._in(SharedMemory.open(name))

    @classmethod
    def unshared(cls, channels: int, capacity: int = _USUAL_FRAMES) -> Self:
        """A ring for this process alone."""
        memory = memoryview(bytearray(_size(channels, capacity)))
        _FIXED.pack_into(memory, 0, MAGIC, VERSION, channels, capacity)
        return cls(memory)

    @classmethod
    def _in(cls, shared: SharedMemory) -> Self:
        ring = cls(shared.buffer)
        ring._shared = shared
        return ring

    @property
    def name(self) -> str:
        assert self._shared, "Only a ring in named memory has a name."
        return self._shared.name

    def fileno(self) -> int:
        """Deprecated: pass `name`."""
        return self._shared._block._fd if self._shared else self._fd  # type: ignore[attr-defined]

    @property
    def rate_hz(self) -> float:
        return self._reals[_RATE]

    @property
    def take(self) -> int:
        return self._words[_TAKE]

    @property
    def take_start(self) -> int:
        return self._words[_TAKE_START]

    @property
    def written(self) -> int:
        return self._words[_WRITTEN]

    @property
    def origin_s(self) -> float:
        return self._words[_ORIGIN] / 1e9

    @property
    def delay_s(self) -> float:
        """How old the latest block's first frame was when it was written. A write can garble it."""
        first_s = self.origin_s + (self.written - self._words[_BLOCK]) / self.rate_hz
        return self._words[_WROTE] / 1e9 - first_s

    @property
    def jack_origin(self) -> int:
        return self._words[_JACK_ORIGIN]

    @property
    def heard(self) -> int:
        return self._words[_HEARD]

    @heard.setter
    def heard(self, frame: int) -> None:
        self._words[_HEARD] = frame

    @property
    def dropouts(self) -> int:
        return self._words[_DROPOUTS]

    def count_dropout(self) -> None:
        """For the writer, when its device says that audio was lost."""
        self._words[_DROPOUTS] += 1

    def begin(self, rate_hz: float) -> None:
        """Start a take. For the writer."""
        self._reals[_RATE] = rate_hz
        self._words[_TAKE_START] = self.written
        memory_fence()
        self._words[_TAKE] += 1

    def write(self, block: Floats, at_s: float, jack_frame: int | None = None) -> None:
        """Add (channels, frames), whose first frame sounded at monotonic time `at_s`."""
        written, count = self.written, block.shape[1]
        start = written % self.capacity
        fit = min(count, self.capacity - start)
        self._audio[start : start + fit] = block.T[:fit]
        if fit < count:
            self._audio[: count - fit] = block.T[fit:]
        self._words[_ORIGIN] = round((at_s - written / self.rate_hz) * 1e9)
        if jack_frame is not None:
            self._words[_JACK_ORIGIN] = JACK_WRAP + (jack_frame - written) % JACK_WRAP
        self._words[_WROTE], self._words[_BLOCK] = monotonic_ns(), count
        memory_fence()
        self._words[_WRITTEN] = written + count

    def wait_s(self, frame: int) -> float:
        """How long until this many frames will have been written, as far as can be told."""
        missing, block = frame - self.written, self._words[_BLOCK]
        if missing <= 0:
            return 0.0
        ahead_s = -(-missing // block) * block / self.rate_hz if block else 0.0
        due_s = self._words[_WROTE] / 1e9 + ahead_s + _SLACK_S - monotonic_s()
        return max(_POLL_S, due_s, min(-due_s * _POLL_SHARE, _SLOWEST_POLL_S))

    def copy(self, start: int, end: int) -> Floats:
        """Frames `start` to `end`, as (channels, frames)."""
        head = self._audio[start % self.capacity :][: end - start]
        return np.concatenate((head, self._audio[: end - start - len(head)])).T


class RingReader:
    """One reader's place in a ring, and the time at which each frame sounded."""

    def __init__(self, ring: Ring, max_lag_s: float = np.inf) -> None:
        self.ring = ring
        self.frame = ring.heard
        """The next frame to be read."""
        self.rate_hz = 0.0
        self.runs = 0
        """Goes up when a read does not carry on from the last: a new take, or a skip."""
        self.skips = 0
        self.origin = ClockOffset()
        """The monotonic time of frame 0. It steps up when the writer loses audio."""
        self._take = 0
        self._max_lag_s = max_lag_s

    def read(self, most: int | None = None) -> Floats:
        """The audio that is waiting, as (channels, frames); it may have no frames."""
        ring = self.ring
        written = ring.written  # before `take`, so that no frame is given to an earlier take
        memory_fence()
        if (take := ring.take) != self._take:
            memory_fence()
            self._take, self.rate_hz = take, ring.rate_hz
            self.frame = max(self.frame, ring.take_start)
            self.origin.restart()
            self.runs += 1
        if written <= self.frame:
            return np.zeros((ring.channels, 0), np.float32)
        self.origin.add(written / self.rate_hz, ring.origin_s)
        # The last quarter is left for the writer to fill while we copy.
        if written - self.frame > min(ring.capacity * 3 // 4, self._max_lag_s * self.rate_hz):
            self.frame = written - 1
            self.runs += 1
            self.skips += 1
        start, self.frame = self.frame, min(written, self.frame + (most or ring.capacity))
        return ring.copy(start, self.frame)
