"""One line of `sideman doctor`'s report."""

import textwrap
from dataclasses import dataclass
from typing import Literal

from sideman_host.system.messages import Message

_WIDTH = 100
_MARGIN = 22


@dataclass(frozen=True, slots=True)
class Finding(Message):
    verdict: Literal["ok", "note", "FAULT"]
    subject: str
    text: str
    """What was found and, for a fault, its remedy."""

    def __str__(self) -> str:
        """Plain text that can be pasted anywhere. A command in backquotes stays on one line."""
        parts = self.text.split("`")
        parts[1::2] = [part.replace(" ", "\0") for part in parts[1::2]]
        return textwrap.fill(
            "`".join(parts),
            _WIDTH,
            initial_indent=f"{self.verdict:7}{self.subject}".ljust(_MARGIN),
            subsequent_indent=" " * _MARGIN,
            break_long_words=False,
            break_on_hyphens=False,
        ).replace("\0", " ")


def judged(subject: str, text: str, remedy: str, *, is_fault: bool) -> Finding:
    return (
        Finding("FAULT", subject, f"{text} {remedy}") if is_fault else Finding("ok", subject, text)
    )
