"""Leads an Ableton Link session: its peers get our tempo, phase, start and stop.

DAWs take one of Link's beats for a quarter note, whatever the metre, so ours are turned into those.
"""

import time
from typing import Any

from sideman.errors import SidemanError
from sideman_host.clock.commands import Command
from sideman_host.clock.messages import Status
from sideman_host.clock.timeline import Timeline
from sideman_host.system.installing import pip_command
from sideman_host.system.timing import monotonic_s

_TOLERANCE_S = 0.001  # a third of what Link's own test plan allows
_JUMP_QUARTERS = 0.05  # a smaller error is bent away, since forcing the beat makes peers jump
_BEND_QUARTERS = 0.5  # over this long
_LEAST_STEP_BPM = 0.02
_JOINING_S = 3.0  # for two sessions to become one, when the other's start or stop may replace ours


def open_link(bpm: float) -> Any:
    """An `aalink.Link`, not yet enabled."""
    import asyncio

    try:
        import aalink
    except ImportError:
        raise SidemanError(
            f"Link needs the aalink package. Install it with: {pip_command('aalink')}"
        ) from None

    async def inside_a_loop() -> Any:  # which aalink asks for, though only its waits use one
        return aalink.Link(bpm)

    return asyncio.run(inside_a_loop())


class LinkLeader:
    """Until there is a song it only listens, so joining changes nobody's tempo.

    Make it before asking for real time, or Link's busy threads inherit the priority.
    """

    def __init__(self) -> None:
        self._link = open_link(120.0)
        self._link.start_stop_sync_enabled = True
        self._link.enabled = True
        self._is_playing = False  # our clock, as last seen
        self._session_is_playing = False
        self._peer_count, self._joined_s = 0, monotonic_s()

    def lead(self, status: Status) -> Command | None:
        """Bring the session to the clock. Returns a command if a peer has pressed Stop or Play."""
        if status.timeline:
            self._keep_in_phase(status, status.timeline)
        link, now_s = self._link, monotonic_s()
        was_playing, self._session_is_playing = self._session_is_playing, link.playing
        if link.num_peers > self._peer_count:
            self._joined_s = now_s
        self._peer_count = link.num_peers
        # Peers wait for the next bar line after a start, so they are told while we wait for it.
        is_playing = status.running or status.starting
        is_contradicted = was_playing != self._session_is_playing != is_playing
        is_joining = now_s < self._joined_s + _JOINING_S
        if is_playing != self._is_playing or (is_contradicted and is_joining and is_playing):
            link.playing = self._session_is_playing = self._is_playing = is_playing
        elif is_contradicted and status.timeline and not is_joining:
            return Command("stop" if is_playing else "continue")
        return None

    def describe(self) -> list[str]:
        return [f"Link, {self._peer_count} peer{'' if self._peer_count == 1 else 's'}"]

    def close(self) -> None:
        if self._is_playing:
            self._link.playing = False
            time.sleep(0.1)  # for the peers to hear of it
        self._link.enabled = False

    def _keep_in_phase(self, status: Status, line: Timeline) -> None:
        link, bars = self._link, status.bars
        link.quantum = bar = bars.beats * bars.quarters
        bpm = line.bpm * bars.quarters
        # Peers allow for their own outputs, so they are given the time at which it sounds.
        beat = line.beat_at(monotonic_s() - status.latency_s)
        beat += status.song_beat - line.beat if status.running else -bars.origin
        behind = (beat * bars.quarters - link.beat + bar / 2) % bar - bar / 2
        if abs(behind) > _JUMP_QUARTERS:
            link.tempo = bpm
            link.force_beat(beat * bars.quarters)
            return
        if abs(behind) * 60 / bpm >= _TOLERANCE_S:
            bpm *= 1 + behind / _BEND_QUARTERS
        if abs(bpm - link.tempo) > _LEAST_STEP_BPM:
            link.tempo = bpm
