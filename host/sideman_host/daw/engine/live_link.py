"""The live engine's exchange with the shell: controls in; MIDI and read-outs out."""

from collections import deque

from sideman_host.daw.parameters import INDEX, PARAMETERS, Controls
from sideman_host.daw.shared_layout import Live, Message
from sideman_host.daw.shell_link import ShellLink, read_controls
from sideman_host.system.shared_memory import memory_fence

_WRAP = 1 << 32
_BUTTONS = [each.symbol for each in PARAMETERS if each.kind == "button"]


class LiveLink:
    def __init__(self, shell: ShellLink) -> None:
        self.ring = shell.ring
        self.shared: Live = shell.exchange.live
        # As bytes, which are far quicker to compare than the values, on every wake.
        self._raw_controls = memoryview(self.shared.controls).cast("B")
        self._raw_presses = memoryview(self.shared.pressed_at).cast("B")
        self._seen_controls, self._seen_presses = b"", bytes(self._raw_presses)
        self._controls: Controls = {}
        self._pressed_at = self._latest_presses()
        self._readouts = self.shared.readouts
        self._backlog: deque[Message] = deque()

    def controls(self) -> Controls:
        """The same object for as long as none has moved."""
        if (raw := bytes(self._raw_controls)) != self._seen_controls:
            self._seen_controls, self._controls = raw, read_controls(self.shared)
        return self._controls

    def presses(self) -> dict[str, int]:
        """The buttons pressed since the last call, with their frames."""
        if (raw := bytes(self._raw_presses)) == self._seen_presses:
            return {}
        before, self._pressed_at, self._seen_presses = self._pressed_at, self._latest_presses(), raw
        return {name: frame for name, frame in self._pressed_at.items() if frame != before[name]}

    def show(self, symbol: str, value: float) -> None:
        self._readouts[INDEX[symbol]] = value

    def post(self, frame: int, heard: int, data: bytes, perishable: bool, is_click: bool) -> None:
        """Queue a message, which goes to the shell at the next `deliver`."""
        self._backlog.append(Message(frame, heard, tuple(data), perishable, is_click))

    def deliver(self) -> bool:
        """Whether the shell had room for everything."""
        if not self._backlog:
            return True
        shared, messages = self.shared, self.shared.messages
        posted = shared.posted
        while self._backlog and (posted - shared.taken) % _WRAP < len(messages):
            messages[posted % len(messages)] = self._backlog.popleft()
            posted += 1
        memory_fence()
        shared.posted = posted
        return not self._backlog

    def _latest_presses(self) -> dict[str, int]:
        return {name: self.shared.pressed_at[INDEX[name]] for name in _BUTTONS}
