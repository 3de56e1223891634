"""The session behind `band.listen`, as a process with no screen and no keys."""

from contextlib import ExitStack

from sideman_host.clock.messages import Notice
from sideman_host.live.session.options import ListenOptions
from sideman_host.live.session.session import TURN_S, Session
from sideman_host.script.language.performance import InputEnded, SessionJob
from sideman_host.system.child import Ready, serve
from sideman_host.system.connections import wait
from sideman_host.system.messages import Channel
from sideman_host.system.ring import Ring


def _work(job: SessionJob, program: Channel) -> None:
    options = ListenOptions(preset=job.preset, audio=job.audio, outputs=job.outputs)
    told: set[str] = set()
    with ExitStack() as stack:
        session = Session(options, Ring.open(job.ring_name))
        session.start(stack)
        program.send(Ready(session.clock.address))
        while not program.closed:
            wait([program], TURN_S)
            program.receive()
            session.turn()
            faults = set(session.view.faults.values())
            program.send(*map(Notice, faults - told))
            told = faults
            if session.is_stopping:
                program.send(InputEnded())
        session.finish()


if __name__ == "__main__":
    serve(_work)
