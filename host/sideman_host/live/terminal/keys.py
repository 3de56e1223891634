"""The musician's controls from the keyboard."""

import re
import time

from sideman.errors import SidemanError
from sideman_host.clock.commands import Command, parse_command
from sideman_host.clock.messages import Notice
from sideman_host.system.platforms import PLATFORM

HELP = (
    ("space", "tap"), ("c", "count-in"), ("s", "start/stop"), ("g", "go on"), ("h", "hold"),
    ("1", "beat one"), ("[ ]", "half, double"), ("← →", "nudge"), ("↑ ↓", "tightness"),
    ("t", "tempo"), ("r", "range"), ("p", "panic"), ("q", "quit"),
)  # fmt: skip
_COMMANDS = {
    " ": "tap", "c": "count-in", "s": "start-stop", "g": "continue", "h": "hold", "1": "one",
    "[": "half", "]": "double", "left": "nudge -5", "right": "nudge 5", "p": "panic",
    "n": "next", "b": "previous",
}  # fmt: skip
_PROMPTS = {"t": "tempo ", "r": "range ", ":": ""}
_ARROWS = {"A": "up", "B": "down", "C": "right", "D": "left"}
_TIGHTER = {"up": 0.1, "down": -0.1}
_KEY = re.compile(r"\x1b[\[O][0-9;]*(.)|(.)", re.DOTALL)


class Keys:
    """Takes keys one by one from the terminal, if there is one and we are its foreground job."""

    def __init__(self) -> None:
        self.prompt: str | None = None
        self.quit = False
        self._keyboard = PLATFORM.open_keyboard()

    def __bool__(self) -> bool:
        return self._keyboard is not None

    def fileno(self) -> int:
        return 0

    def read(self, timeout_s: float = 0.0) -> str:
        """What was typed, as soon as anything is. With no keyboard, it only sleeps."""
        if not self._keyboard:
            time.sleep(timeout_s)
            return ""
        typed = self._keyboard.read(timeout_s)
        self.quit |= typed is None  # the terminal has gone
        return typed or ""

    def press(self, typed: str, now_s: float, tightness: float) -> list[Command | Notice]:
        results: list[Command | Notice] = []
        for arrow, letter in _KEY.findall(typed):
            key = _ARROWS.get(arrow, "") if arrow else letter.lower()
            if self.prompt is not None:
                results += self._edit(self.prompt, key)
            elif key in _COMMANDS:
                command = parse_command(_COMMANDS[key])
                results.append(Command(command.name, command.values, now_s))
            elif key in _TIGHTER:
                tightness = max(0.0, min(1.0, round(tightness + _TIGHTER[key], 2)))
                results.append(Command("tightness", (tightness,)))
            else:
                self.prompt = _PROMPTS.get(key)
                self.quit |= key == "q"
        return results

    def close(self) -> None:
        if self._keyboard:
            self._keyboard.close()

    def _edit(self, text: str, key: str) -> list[Command | Notice]:
        if key in ("\x7f", "\b"):
            self.prompt = text[:-1]
        elif key in ("\x1b", "\n", "\r"):
            self.prompt = None
            try:
                return [parse_command(text)] if key != "\x1b" and text.strip() else []
            except SidemanError as error:
                return [Notice(str(error))]
        elif len(key) == 1 and key.isprintable():
            self.prompt = (text + key)[:60]
        return []
