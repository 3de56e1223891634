"""The doctor's checks that need no input: priority, MIDI, ticks and compiled code.

They run in a worker, since MIDI drivers can crash and the ticks need real-time priority.
"""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from sideman.errors import SidemanError
from sideman.native import kernels
from sideman_host.devices.jackd import client_for
from sideman_host.live.checks.findings import Finding, judged
from sideman_host.outputs.rtmidi_system import open_system, port_names, system_name
from sideman_host.outputs.sender.measuring import measure_ticks
from sideman_host.system.child import START_S, Child, Ready, keep_alive, serve
from sideman_host.system.messages import Channel, Message
from sideman_host.system.platforms import PLATFORM
from sideman_host.system.scheduling import ask_for_real_time

NO_KERNELS = "Install a C compiler, then Sideman again, and it will take less CPU."
_MOST_JITTER_S = 0.001  # a twentieth of a tick at 120 BPM, from which a DAW's tempo wavers
_CLIENT = "sideman-doctor"


@dataclass(frozen=True, slots=True)
class ComputerJob(Message):
    seconds: float


def start_computer_checks(seconds: float) -> Child:
    """It sends each `Finding`, then `Ready`. Ticks are timed for so many seconds."""
    return Child("sideman_host.live.checks.computer", ComputerJob(seconds))


def _kernels() -> Finding:
    if kernels():
        return Finding("ok", "Fast code", "The compiled kernels are in use.")
    return Finding("note", "Fast code", f"The kernels are not built. {NO_KERNELS}")


def _midi() -> Finding:
    if client := client_for("auto", _CLIENT):
        with closing(client):
            names = [port.name for port in client.get_ports(is_midi=True, is_input=True)]
        return Finding("ok", "MIDI", f"JACK. {_destinations(names)}")
    system = open_system(_CLIENT)
    names = port_names(system)
    text = f"{system_name(system)}. {_destinations(names)}"
    try:
        system.open_virtual_port(_CLIENT)
    except (NotImplementedError, OSError, ValueError):
        has_loop = any("loop" in name.casefold() for name in names)
        remedy = "name its port" if has_loop else "install loopMIDI, add a port, and name it"
        advice = f"There are no virtual ports here. To reach a DAW, {remedy} with --port."
        return Finding("note", "MIDI", f"{text} {advice}")
    return Finding("ok", "MIDI", f"{text} Sideman can make a port of its own.")


def _destinations(names: list[str]) -> str:
    return f"Destinations: {', '.join(names) or 'none'}."


def _priority() -> Finding:
    if ask_for_real_time():
        return Finding("ok", "Priority", "Real-time priority is allowed.")
    text = "Real-time priority is refused, so a busy computer can cause dropouts."
    return Finding("FAULT", "Priority", f"{text} {PLATFORM.real_time_remedy}")


def _ticks(seconds: float) -> Finding:
    figures = measure_ticks(seconds)
    text = (
        f"Off JACK, the jitter of MIDI clock is under {1000 * figures.jitter_p99_s:.2f} ms for 99% "
        f"of its ticks, and the worst tick was {1000 * figures.worst_s:.2f} ms late."
    )
    if not figures.is_real_time:
        remedy = "Allow real-time priority."
    elif not figures.is_native:
        remedy = "Install a C compiler, then Sideman again, to build its native sender."
    else:
        remedy = "Turn off power saving, close other programs, or sync the DAW with --link."
    return judged("Ticks", text, remedy, is_fault=figures.jitter_p99_s > _MOST_JITTER_S)


def _work(job: ComputerJob, parent: Channel) -> None:
    checks: dict[str, Callable[[], Finding]] = {
        "Fast code": _kernels,
        "MIDI": _midi,
        "Priority": _priority,
        "Ticks": lambda: _ticks(job.seconds),
    }
    for subject, check in checks.items():
        keep_alive(START_S + job.seconds)
        try:
            parent.send(check())
        except SidemanError as error:
            parent.send(Finding("FAULT", subject, str(error)))
    parent.send(Ready())


if __name__ == "__main__":
    serve(_work)
