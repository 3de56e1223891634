"""The thread that sends MIDI off JACK, in C and in Python. These tests run on every system."""

from contextlib import closing
from functools import partial
from itertools import pairwise

import pytest

from sideman_host.outputs.sender.library import Outgoing, library
from sideman_host.outputs.sender.measuring import measure_ticks
from sideman_host.outputs.sender.timed_sender import NativeTimedSender, PythonTimedSender
from sideman_host.system.timing import monotonic_s
from tests.jack import until


@pytest.fixture(params=["C", "Python"])
def sender(request):
    assert library(), "The sender is not built. Run: python hatch_build.py"
    make = partial(NativeTimedSender, library()) if request.param == "C" else PythonTimedSender
    with closing(make()) as sender:
        yield sender


def test_messages_go_in_order_of_time_and_never_early(sender):
    sent = []
    sender.set_output(0, lambda data: sent.append((monotonic_s(), data)))
    start_s = monotonic_s() + 0.3
    due_s = {b"\1": start_s + 0.02, b"\2": start_s, b"\3": start_s + 0.02, b"\4": start_s + 0.0005}
    sender.add(Outgoing(time_s, 0, data) for data, time_s in due_s.items())
    until(lambda: not sender.unsent, "the messages")
    assert [data for _, data in sent] == sorted(due_s, key=due_s.get)
    assert all(time_s >= due_s[data] - 1e-6 for time_s, data in sent)


def test_overdue_ticks_do_not_leave_together(sender):
    sent_s = []
    sender.set_output(0, lambda _: sent_s.append(monotonic_s()))
    first_s = monotonic_s() - 1
    sender.add(Outgoing(first_s + tick / 48, 0, b"\xf8") for tick in range(5))
    until(lambda: not sender.unsent, "the ticks")
    assert len(sent_s) == 5
    assert min(later_s - time_s for time_s, later_s in pairwise(sent_s)) > 0.0039


def test_a_message_that_is_due_ends_the_wait_for_a_later_one(sender):
    sent = []
    sender.set_output(0, sent.append)
    for number in range(3):
        sender.add([Outgoing(monotonic_s() + 3600, 0, b"later")])
        sender.add([Outgoing(monotonic_s(), 0, b"now")])
        until(partial(lambda count: len(sent) > count, number), "the message")
    assert (sent, sender.unsent) == ([b"now"] * 3, 3)


def test_a_port_that_fails_or_is_closed_holds_up_no_other(sender):
    sent = []
    for index, output in enumerate((int, None, sent.append)):
        sender.set_output(index, output)
    sender.add(Outgoing(0, port, b"\xf8") for port in range(3))
    until(lambda: not sender.unsent, "the messages")
    assert sent == [b"\xf8"]
    assert [sender.take_failures(), sender.take_failures()] == [{0}, set()]


@pytest.mark.parametrize("message", [Outgoing(0, 8, b"\xf8"), Outgoing(0, 0, bytes(23))])
def test_what_would_not_fit_the_queue_never_reaches_it(message):
    with closing(NativeTimedSender(library())) as sender, pytest.raises(ValueError, match="fit"):
        sender.add([message])


def test_ticks_can_be_measured_with_no_port():
    figures = measure_ticks(0.1)
    assert figures.is_native
    assert 0 < figures.jitter_p99_s <= figures.worst_s + 1e-6
