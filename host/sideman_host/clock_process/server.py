"""The clock process: a `Conductor` between its clients and the outputs.

It decides a little ahead of time and hands finished messages to the ports, so the JACK callback
only copies bytes. It waits for nobody: a stalled client loses messages, and nothing else.
"""

import gc
import os
import select
import shutil
import socket
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from sideman import Chord, cues
from sideman_host.clock.clicks import CLOCK_ONLY
from sideman_host.clock.commands import Command
from sideman_host.clock.conductor import Conductor
from sideman_host.clock.footswitch import Footswitch
from sideman_host.clock.messages import (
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
from sideman_host.clock_process.client import ClockJob
from sideman_host.outputs.link import LinkLeader
from sideman_host.outputs.osc import OscIn, OscOut
from sideman_host.outputs.port_choice import open_ports
from sideman_host.system.child import START_S, Ready, ask_for_real_time, keep_alive, serve
from sideman_host.system.messages import Channel, Message, encode

_TURN_S = 0.008  # the longest sleep
_STATUS_S = 1 / 30


class ClockServer:
    """The ports' clock is used inside; `skew_s` turns it into monotonic time for everyone else."""

    def __init__(self, job: ClockJob, stack: ExitStack) -> None:
        outputs = job.outputs
        self._conductor = Conductor(job.clock)
        self._clock_port = job.clock.layout.port("clock")
        self._footswitch = Footswitch(outputs.bindings)
        self._osc = OscOut(outputs.osc, outputs.reaper)
        self._osc_in = OscIn(outputs.osc_in) if outputs.osc_in else None
        ask_for_real_time()
        self._link = stack.enter_context(closing(LinkLeader())) if outputs.link else None
        self._ports = stack.enter_context(closing(open_ports(outputs, job.clock.layout)))
        stack.callback(self._finish)
        self._listener = socket.socket(fileno=job.listener_fd)
        self._clients: dict[Channel, tuple[str, ...]] = {}
        self._hearers: set[Channel] = set()
        self._standing: dict[type, Cued] = {}
        self._reconnections = self._dropouts = 0
        self._status_s = 0.0
        self.warning = self._ports.warning
        if job.is_restart:  # the last process could not end its notes
            self._conductor.command(Command("panic"), self._ports.now_s())

    def turn(self, parent: Channel) -> None:
        ports, conductor = self._ports, self._conductor
        sources: list[Any] = [parent, self._listener, *self._clients, *filter(None, [self._osc_in])]
        wait_s = min(_TURN_S, ports.idle_s(), self._osc.idle_s())
        for source in select.select(sources, [], [], wait_s)[0]:
            if source is self._listener:
                self._clients[Channel(self._listener.accept()[0])] = ()
            else:
                for message in source.receive():
                    self._take(source, message)
        for at_s, data in ports.receive():
            if command := self._footswitch.command(data, at_s):
                conductor.command(command, ports.now_s())
        self._drop_the_departed()
        now_s = ports.now_s()
        if ports.reconnections != self._reconnections:
            self._reconnections = ports.reconnections
            conductor.reconnected(now_s)
            conductor.restate_position(now_s, self._clock_port)
        if ports.dropouts != self._dropouts:
            self._dropouts = ports.dropouts
            conductor.dropped_out(now_s)
        conductor.latency_s = ports.latency_s
        ports.send(conductor.render(now_s, now_s + ports.lead_s))
        self._tell_news()
        self._osc.flush()
        if time.monotonic() >= self._status_s:
            self._tell_status(now_s)
            if not ports.is_stuck:
                keep_alive()

    def _take(self, sender: Channel, message: object) -> None:
        now_s, skew_s = self._ports.now_s(), self._ports.skew_s
        match message:
            case Heard(event, at_s, jack_frame):
                self._hearers.add(sender)
                self._conductor.hear(event, self._ports.time_of(at_s, jack_frame), now_s)
                if not isinstance(event, (Chord, *CLOCK_ONLY)):  # chords come back as news
                    self._osc.event(event)
                    self._publish(message)
            case Command(at_s=at_s):
                at_s = None if at_s is None else at_s - skew_s
                self._conductor.command(replace(message, at_s=at_s), now_s)
            case NextSong():
                self._conductor.expect(message, now_s)
            case Play() | Send() | Cancel() | Alone():
                self._conductor.schedule(sender, message, now_s)
            case Subscribe(kinds):
                self._clients[sender] = kinds
                if Cued.__name__ in kinds:
                    sender.send(*self._standing.values())
            case Notice():
                self._publish(message)

    def _drop_the_departed(self) -> None:
        for client in [client for client in self._clients if client.closed]:
            del self._clients[client]
            client.close()
            self._conductor.schedule(client, Cancel(), self._ports.now_s())
            if client in self._hearers:
                self._hearers.remove(client)
                self._conductor.release_heard(self._ports.now_s())

    def _tell_news(self) -> None:
        skew_s = self._ports.skew_s
        for news in self._conductor.news:
            if isinstance(news, Pulsed):
                pulsed = replace(news, at_s=news.at_s + skew_s)
                self._osc.pulse(pulsed, pulsed.at_s + self._ports.latency_s)
                self._publish(pulsed)
            elif isinstance(news, Heard):
                self._osc.event(news.event)
                self._publish(replace(news, at_s=news.at_s + skew_s))
            elif isinstance(news, cues.Pulse | cues.BeatOne):
                self._publish(Cued(replace(news, time=news.time + skew_s)))
            elif isinstance(news, cues.Cue):
                self._standing[type(news)] = Cued(news)
                self._publish(Cued(news))
            else:
                self._publish(news)
        self._conductor.news.clear()

    def _tell_status(self, now_s: float) -> None:
        self._status_s = time.monotonic() + _STATUS_S
        status = self._conductor.status(now_s)
        outputs: list[Any] = [self._ports, self._osc, self._osc_in, self._link]
        status = replace(
            status,
            timeline=status.timeline and status.timeline.later(self._ports.skew_s),
            lead_s=self._ports.lead_s,
            ports=tuple(line for output in outputs if output for line in output.describe()),
        )
        self._osc.status(status)
        if self._link:
            self._link.status(status)
        self._publish(status)

    def _publish(self, message: Message) -> None:
        kind = type(message).__name__
        if clients := [client for client, kinds in self._clients.items() if kind in kinds]:
            line = encode(message)
            for client in clients:
                client.send_encoded(line)

    def _finish(self) -> None:
        self._ports.send(self._conductor.close(self._ports.now_s()))
        self._osc.status(Status())


def _work(job: ClockJob, parent: Channel) -> None:
    parent_id = os.getppid()
    keep_alive(START_S)
    with ExitStack() as stack:
        server = ClockServer(job, stack)
        gc.freeze()  # so that no collection has the imports to go through
        parent.send(Ready(server.warning))
        while not parent.closed:
            server.turn(parent)
    if os.getppid() != parent_id:  # killed, so it cannot tidy up
        shutil.rmtree(Path(job.address).parent, ignore_errors=True)


if __name__ == "__main__":
    serve(_work)
