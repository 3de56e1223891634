"""Spaces out overdue clock messages in the Python senders, as schedule.h does in the C ones."""

from typing import NamedTuple

from sideman_host.outputs.sender.library import Outgoing

CATCH_UP_GAP_S = 0.004


class Pace(NamedTuple):
    """When the latest clock message was due, and when it was sent."""

    due_s: float = 0.0
    sent_s: float = 0.0

    def earliest_s(self, message: Outgoing) -> float:
        if not _is_clock(message):
            return message.time_s
        return max(message.time_s, self.sent_s + min(message.time_s - self.due_s, CATCH_UP_GAP_S))

    def after(self, message: Outgoing, sent_s: float) -> "Pace":
        return Pace(message.time_s, sent_s) if _is_clock(message) else self


def _is_clock(message: Outgoing) -> bool:
    return message.data[0] > 0xF0
