"""What `sideman listen` prints to a pipe or a log, in place of its screen."""

from typing import TextIO

from sideman_host.live.links import Links, qr_rows
from sideman_host.live.view import View

_LEVEL_S = 10.0  # between lines that report only the level


class PlainLines:
    """A line for each thing that changes, and none for things that change with every beat."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._said: dict[str, str] = {}
        self._level_s = 0.0
        self._bpm = 0.0

    def show(self, view: View) -> None:
        status, heard = view.status, view.input
        if abs(status.bpm - self._bpm) >= 1:
            self._bpm = status.bpm
        if view.links and not self._said:
            self._show_links(view.links)
        facts = {
            "song": f"{view.song_number}, {view.song.name}" if view.song else "",
            "input": f"{heard.name}, {heard.rate_hz:g} Hz, {heard.frames} frames" if heard else "",
            "output": "; ".join(status.ports),
            "recording": view.recording,
            "clock": f"{status.state}, {view.transport}",
            "tempo": f"{self._bpm:.1f} BPM in {status.bars.beats}" if self._bpm else "",
            "chord": f"{view.chord}, next {view.next_chord}"
            if view.chord and view.next_chord
            else view.chord,
            "dropouts": str(view.dropouts or ""),
            "notice": view.notice,
            "fault": " ".join(view.faults.values()),
        }
        if self._said.get("signal") != view.signal or view.now_s >= self._level_s:
            self._said["signal"], self._level_s = view.signal, view.now_s + _LEVEL_S
            facts["level"] = f"{view.level_db:.0f} dB" + (f", {view.signal}" if view.signal else "")
        for name, fact in facts.items():
            if fact and fact != self._said.get(name):
                print(f"{name}: {fact}", file=self._file, flush=True)
            self._said[name] = fact

    def _show_links(self, links: Links) -> None:
        lines = []
        for name, link in (("page", links.control), ("watch", links.watch)):
            lines += [f"{name}: {link}", *(qr_rows(link) if links.is_lan else ())]
        lines += [f"other address: {address}" for address in links.other_addresses]
        print(*lines, sep="\n", file=self._file, flush=True)

    def close(self) -> None:
        """Nothing was changed that needs putting back."""
