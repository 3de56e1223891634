"""A terminal that takes no text must not hold up the session that is recording."""

import io
import os

import pytest

from sideman_host.live.terminal.queued_output import QueuedOutput


def test_writing_never_waits_for_a_reader_and_nothing_is_lost():
    reading, writing = os.pipe()
    lines = [f"{number} {'x' * 1000}\n" for number in range(1000)]  # far more than a pipe holds
    with os.fdopen(reading) as reader, os.fdopen(writing, "w") as pipe:
        output = QueuedOutput(pipe)
        for line in lines:
            print(line, end="", file=output, flush=True)
        assert output.is_behind
        assert [reader.readline() for _ in lines] == lines
        output.drain(5)
        assert not output.is_behind


def test_a_reader_that_has_gone_is_reported():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb", buffering=0) as raw:  # noqa: PTH123
        output = QueuedOutput(io.TextIOWrapper(raw, write_through=True))
        print("lost", file=output, flush=True)
        with pytest.raises(BrokenPipeError):
            output.drain(5)
