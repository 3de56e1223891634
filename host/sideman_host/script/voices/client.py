"""Starts the voices' process, and starts it again if it ends."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from sideman_host.clock.messages import Notice
from sideman_host.script.played.messages import PartControl, PartMessage
from sideman_host.system.child import Child, Worker
from sideman_host.system.messages import Message

_MOST_RESTARTS = 3  # of a process that has sounded, before the user's own voices are suspected


@dataclass(frozen=True, slots=True)
class VoicesJob(Message):
    audio: str
    """`auto`, `jack` or `portaudio`."""
    allows_own_voices: bool = True


class VoicesClient:
    """`describe` gives what a new process must be told of the parts."""

    def __init__(
        self,
        audio: str,
        describe: Callable[[], Iterable[PartMessage]],
        notify: Callable[[str], None],
    ) -> None:
        self._audio, self._describe, self._notify = audio, describe, notify
        self._told: Child | None = None
        self._starts = 0
        self._worker: Worker | None = Worker("sound", self._start(), self._start)

    @property
    def is_starting(self) -> bool:
        """Whether the first process has yet to start, or to fail."""
        return bool(self._worker and not self._told)

    def send(self, message: PartMessage) -> None:
        """It is dropped while there is no process to play it."""
        if self._told and not isinstance(message, PartControl):
            self._told.channel.send(message)

    def poll(self, now_s: float) -> None:
        """Look after the process. Call it often."""
        if not (worker := self._worker):
            return
        messages = worker.poll(now_s) if self._told else worker.child.receive()
        for message in messages:
            if isinstance(message, Notice):
                self._notify(message.text)
        child = worker.child
        if child.ready and child is not self._told:
            self._told, self._starts = child, self._starts + 1
            child.channel.send(*self._describe())
        elif child.channel.closed and not self._told:  # it never sounded, and will not next time
            self._notify(child.failure)
            self.close()

    def close(self) -> None:
        if self._worker:
            self._worker.close()
        self._worker = self._told = None

    def _start(self) -> Child:
        job = VoicesJob(self._audio, allows_own_voices=self._starts <= _MOST_RESTARTS)
        return Child("sideman_host.script.voices.process", job)
