"""The clock process: a `Conductor` between its clients and the outputs.

It decides a little ahead of time, and hands finished messages with their times to the ports, whose
own thread sends them. It tells its parent where the song stands, so that a successor can carry on.
"""

import gc
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

from sideman import Chord, cues
from sideman_host.clock.commands import Command
from sideman_host.clock.conductor import Conductor
from sideman_host.clock.footswitch import Footswitch
from sideman_host.clock.messages import (
    CLOCK_ONLY,
    Alone,
    Cancel,
    Cued,
    Heard,
    NextSong,
    Notice,
    Play,
    Pulsed,
    Send,
    Status,
    Subscribe,
)
from sideman_host.clock.transport import CONTINUE, START, STOP
from sideman_host.clock_process.job import Checkpoint, ClockJob
from sideman_host.clock_process.subscribers import Subscribers
from sideman_host.outputs.link import LinkLeader
from sideman_host.outputs.osc import OscIn, OscOut
from sideman_host.outputs.port_choice import open_ports
from sideman_host.outputs.ports import TURN_S
from sideman_host.system.child import START_S, Ready, inherited_server, keep_alive, serve
from sideman_host.system.connections import wait
from sideman_host.system.messages import Channel
from sideman_host.system.scheduling import ask_for_real_time
from sideman_host.system.timing import monotonic_s

_RESTING_TURN_S = 0.1  # with no music there is only the control port to look at
_AWAKE_S = 2.5  # after anything has come in or gone out; longer than the slowest beat
_STATUS_S = 0.03  # every second turn
_CHECKPOINT_S = 0.25


class ClockServer:
    """The ports' clock is used inside; `skew_s` turns it into monotonic time for everyone else."""

    def __init__(self, job: ClockJob, parent: Channel, stack: ExitStack) -> None:
        outputs, checkpoint = job.outputs, job.checkpoint
        self._parent, self._server = parent, inherited_server()
        self._conductor = Conductor(job.clock)
        self._clock_port = job.clock.layout.port("clock")
        self._footswitch = Footswitch(outputs.bindings)
        self._osc = OscOut(outputs.osc, outputs.reaper)
        self._osc_in = OscIn(outputs.osc_in) if outputs.osc_in else None
        self._link = stack.enter_context(closing(LinkLeader())) if outputs.link else None
        ask_for_real_time()
        self._ports = open_ports(
            outputs, job.clock.layout, checkpoint.peers if checkpoint else None
        )
        stack.callback(self._ports.close)
        stack.callback(self._finish)
        self.warning = self._ports.warning
        self._subscribers = Subscribers()
        self._hearers: set[Channel] = set()
        self._checkpoint: Checkpoint | None = None
        self._dropouts = self._ports.dropouts
        self._turn_s = self._status_s = self._checkpoint_s = self._awake_until_s = 0.0
        if job.is_restart:
            self._carry_on(job)

    def turn(self) -> None:
        """Sleep until a message comes or more has to be decided, and then do what is due."""
        self._receive()
        self._repair()
        ports, conductor = self._ports, self._conductor
        now_s, system_s = ports.now_s(), monotonic_s()
        conductor.latency_s = ports.latency_s
        messages = conductor.render(now_s, now_s + ports.lead_s)
        # The checkpoint goes first, so that no successor can repeat a Start that has been sent.
        if system_s >= self._checkpoint_s or any(
            message.data in (START, CONTINUE, STOP) for message in messages
        ):
            self._send_checkpoint(now_s)
        ports.send(messages)
        if messages:
            self._stay_awake()
        self._tell_news()
        self._osc.flush()
        if system_s >= self._status_s:
            self._status_s = system_s + _STATUS_S
            self._tell_status(now_s)
            if not ports.is_stuck:
                keep_alive()
        self._turn_s = system_s + (TURN_S if system_s < self._awake_until_s else _RESTING_TURN_S)

    def _carry_on(self, job: ClockJob) -> None:
        self._ports.update()
        now_s = self._ports.now_s()
        self._conductor.command(Command("panic"), now_s)  # the last process could not end its notes
        if job.checkpoint:
            self._conductor.restore(job.checkpoint.snapshot.later(-self._ports.skew_s), now_s)
        if job.song:
            self._conductor.expect(replace(job.song, resumed=True), now_s)

    def _stay_awake(self) -> None:
        self._awake_until_s = monotonic_s() + _AWAKE_S

    def _receive(self) -> None:
        clients = self._subscribers.channels
        sources: list[Any] = [self._parent, self._server, self._osc_in, *clients]
        ready = wait(sources, min(self._turn_s - monotonic_s(), self._osc.idle_s()))
        self._ports.update()
        for source in ready:
            if source is self._server:
                for channel in self._server.accept():
                    self._subscribers.subscribe(channel)
            else:
                for message in source.receive():
                    self._take(source, message)
        for at_s, data in self._ports.receive():
            if command := self._footswitch.command(data, at_s):
                self._conductor.command(command, self._ports.now_s())
                self._stay_awake()

    def _take(self, sender: Channel, message: object) -> None:
        now_s, skew_s = self._ports.now_s(), self._ports.skew_s
        match message:
            case Heard(event, at_s, jack_frame):
                self._hearers.add(sender)
                self._conductor.hear(event, self._ports.time_of(at_s, jack_frame), now_s)
                if not isinstance(event, (Chord, *CLOCK_ONLY)):  # chords come back as news
                    self._osc.event(event)
                    self._subscribers.publish(message)
            case Command(at_s=at_s):
                at_s = None if at_s is None else at_s - skew_s
                self._conductor.command(replace(message, at_s=at_s), now_s)
                self._stay_awake()
            case NextSong():
                self._conductor.expect(message, now_s)
                self._parent.send(message)
            case Play() | Send() | Cancel() | Alone():
                self._conductor.schedule(sender, message, now_s)
            case Subscribe(kinds):
                self._subscribers.subscribe(sender, kinds)
            case Notice():
                self._subscribers.publish(message)

    def _repair(self) -> None:
        """Make up for clients that have gone, and for messages that followers have missed."""
        ports, conductor, now_s = self._ports, self._conductor, self._ports.now_s()
        for client in self._subscribers.remove_departed():
            conductor.schedule(client, Cancel(), now_s)
            if client in self._hearers:
                self._hearers.remove(client)
                conductor.release_heard(now_s)
        for arrival in ports.arrivals():
            if arrival.is_return:
                conductor.reconnected(now_s, arrival.port)
            if arrival.port == self._clock_port:
                conductor.restate_position(now_s, arrival.private_port)
        if ports.dropouts != self._dropouts:
            self._dropouts = ports.dropouts
            conductor.dropped_out(now_s)
            conductor.restate_position(now_s)

    def _send_checkpoint(self, now_s: float) -> None:
        self._checkpoint_s = monotonic_s() + _CHECKPOINT_S
        snapshot = self._conductor.snapshot(now_s).later(self._ports.skew_s)
        if (checkpoint := Checkpoint(snapshot, self._ports.peers())) != self._checkpoint:
            self._checkpoint = checkpoint
            self._parent.send(checkpoint)

    def _tell_news(self) -> None:
        skew_s, publish = self._ports.skew_s, self._subscribers.publish
        for news in self._conductor.news:
            match news:
                case Pulsed(at_s=at_s):
                    pulsed = replace(news, at_s=at_s + skew_s)
                    self._osc.pulse(pulsed, pulsed.at_s + self._ports.latency_s)
                    publish(pulsed)
                case Heard(event, at_s):
                    self._osc.event(event)
                    publish(replace(news, at_s=at_s + skew_s))
                case cues.Pulse() | cues.BeatOne():
                    publish(Cued(replace(news, time=news.time + skew_s)))
                case cues.Cue():
                    self._subscribers.publish_standing(news)
                case _:
                    publish(news)
        self._conductor.news.clear()

    def _tell_status(self, now_s: float) -> None:
        status = self._conductor.status(now_s)
        outputs: list[Any] = [self._ports, self._osc, self._osc_in, self._link]
        status = replace(
            status,
            timeline=status.timeline and status.timeline.later(self._ports.skew_s),
            lead_s=self._ports.lead_s,
            ports=tuple(line for output in outputs if output for line in output.describe()),
        )
        if status.timeline:
            self._stay_awake()
        self._osc.status(status)
        if self._link and (command := self._link.lead(status)):
            self._conductor.command(command, now_s)
        self._subscribers.publish(status)

    def _finish(self) -> None:
        self._ports.send(self._conductor.close(self._ports.now_s()))
        self._osc.status(Status())


def _work(job: ClockJob, parent: Channel) -> None:
    keep_alive(START_S)
    with ExitStack() as stack:
        server = ClockServer(job, parent, stack)
        gc.freeze()  # so that no collection has the imports to go through
        parent.send(Ready(server.warning))
        while not parent.closed:
            server.turn()


if __name__ == "__main__":
    serve(_work)
