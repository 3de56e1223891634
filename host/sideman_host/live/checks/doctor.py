"""`sideman doctor`: tries this computer's audio and MIDI as a gig would, and says what to mend."""

import math
import platform
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from importlib import metadata
from statistics import median

import numpy as np

from sideman.errors import SidemanError
from sideman_host.devices.inputs import AudioSettings
from sideman_host.live.checks import round_trip
from sideman_host.live.checks.computer import start_computer_checks
from sideman_host.live.checks.findings import Finding, judged
from sideman_host.live.checks.open_input import OpenInput
from sideman_host.live.checks.sweeps import Swept, start_sweeps
from sideman_host.system.connections import wait
from sideman_host.system.scheduling import usable_cores

_PACKAGES = ("numpy", "pedalboard", "pyo", "python-rtmidi", "sounddevice")
_FLOOR_DB = -120.0
_QUIET_DB = -45.0  # above a room's noise, and well below a band at any sensible gain
_CLIP_PEAK = 0.999
_SWEEPS = 5
_METER_DB, _METER_CELLS = 60, 40


def run_doctor(
    settings: AudioSettings, seconds: float, *, loopback: bool, output: str | None = None
) -> bool:
    """Print the report, with a level meter while it listens. False if it found a fault."""
    is_well = True
    print(*describe_computer(), "", sep="\n", flush=True)
    for finding in examine(settings, seconds, loopback, output, _show_level):
        _rewrite_line("")
        print(finding, flush=True)
        is_well &= finding.verdict != "FAULT"
    print("\nNo faults were found." if is_well else "\nMend each FAULT, then run this again.")
    return is_well


def describe_computer() -> list[str]:
    """What a bug report needs. It names neither the user nor the machine."""
    system = f"{platform.platform()}, {usable_cores()} cores"
    return [
        f"{_version('sideman')} on Python {platform.python_version()}, {system}",
        ", ".join(map(_version, _PACKAGES)),
    ]


def examine(
    settings: AudioSettings,
    seconds: float,
    loopback: bool,
    output: str | None,
    show_level: Callable[[float], None],
) -> Iterator[Finding]:
    """Each finding as it is made. The ticks are timed while the input is being heard."""
    with closing(start_computer_checks(seconds)) as computer:
        try:
            with closing(OpenInput(settings)) as source:
                yield from _hear(source, seconds, show_level)
                yield _round_trip(source, output) if loopback else _NO_ROUND_TRIP
        except SidemanError as error:
            yield Finding("FAULT", "Input", str(error))
        while not computer.ready and not computer.channel.closed:
            wait([computer.channel], 0.1)
            yield from (each for each in computer.receive() if isinstance(each, Finding))
        if not computer.ready:
            remedy = "Unplug MIDI devices one at a time to find the cause, and report it."
            yield Finding("FAULT", "MIDI", f"{computer.failure} {remedy}")


_NO_ROUND_TRIP = Finding(
    "note",
    "Round trip",
    "Not measured. Join an output to this input with a cable, or hold the microphone to a speaker, "
    "and add --loopback.",
)


def _hear(
    source: OpenInput, seconds: float, show_level: Callable[[float], None]
) -> Iterator[Finding]:
    heard, ring = source.input, source.ring
    system = heard.card.host_api if heard.card else "JACK"
    text = f"{heard.name}, through {system} at {heard.rate_hz:g} Hz and {heard.frames} frames."
    yield Finding("ok", "Input", text)
    peaks, end, dropouts = (
        np.zeros(ring.channels),
        ring.written + seconds * ring.rate_hz,
        ring.dropouts,
    )
    while ring.written < end:
        latest = abs(np.nan_to_num(source.read())).max(axis=1, initial=0)
        peaks = np.maximum(peaks, latest)
        show_level(_decibels(latest.max()))
    yield _level(peaks.tolist(), source.troubles.get("silence", ""))
    if remixed := source.troubles.get("channels"):
        yield Finding("note", "Channels", remixed)
    lost = ring.dropouts - dropouts
    larger = f"Use --block {2 * heard.frames}" if heard.card else "Give JACK a longer period"
    remedy = f"{larger}, close other programs, and turn off power saving."
    yield judged("Dropouts", f"{lost} in {seconds:g} s.", remedy, is_fault=lost > 0)
    delay = f"The driver reports {1000 * median(source.delays_s):.1f} ms, which Sideman allows for."
    yield Finding("ok", "Input delay", delay)


def _level(peaks: list[float], silence: str) -> Finding:
    text = f"Peaks of {' and '.join(f'{_decibels(peak):.0f}' for peak in peaks)} dB."
    if not max(peaks):
        remedy = "Check that the input is connected, and is not muted."
        return Finding("FAULT", "Level", silence or f"There is only digital silence. {remedy}")
    if _decibels(max(peaks)) < _QUIET_DB:
        advice = "If anyone was playing, turn the gain up, or choose other --channels."
        return Finding("note", "Level", f"{text} That is very quiet. {advice}")
    remedy = "It clips. Turn the gain down until the loudest playing reaches about -12 dB."
    return judged("Level", text, remedy, is_fault=max(peaks) >= _CLIP_PEAK)


def _round_trip(source: OpenInput, output: str | None) -> Finding:
    swept: list[Swept] = []
    delays_s: list[float | None] = []
    with closing(start_sweeps(source.input.system, output)) as player:
        while len(delays_s) < _SWEEPS:
            source.read()
            swept += [each for each in player.receive() if isinstance(each, Swept)]
            if player.channel.closed:
                return Finding("FAULT", "Round trip", player.failure)
            if len(swept) > len(delays_s):
                delays_s.append(_unreported_s(source, swept[len(delays_s)]))
    if (unreported_s := round_trip.agreed_s(delays_s)) is None:
        return Finding(
            "FAULT",
            "Round trip",
            "The test sounds did not come back clearly. Check the cable or turn the speaker up, "
            "keep the room quiet, or choose another --output.",
        )
    output_s = median(each.output_delay_s for each in swept)
    reported_s = median(source.delays_s) + output_s
    # On JACK the clock is already sent early by the output delay that the DAW's port reports.
    late_s = unreported_s + (output_s if source.input.card else 0.0)
    text = (
        f"{1000 * (reported_s + unreported_s):.1f} ms, of which the drivers report "
        f"{1000 * reported_s:.1f} ms. Use `--offset {round(-1000 * late_s)}`."
    )
    if source.input.card:
        own = f"`--offset {round(-1000 * unreported_s)}`"
        text += f" With Link, or a DAW that makes up for its own output delay, use {own}."
    return Finding("ok", "Round trip", text)


def _unreported_s(source: OpenInput, swept: Swept) -> float | None:
    audio = source.between(swept.at_s + round_trip.EARLIEST_S, swept.at_s + round_trip.LATEST_S)
    found_s = round_trip.find_sweep_s(np.nan_to_num(audio), source.ring.rate_hz)
    return None if found_s is None else found_s + round_trip.EARLIEST_S


def _decibels(peak: float) -> float:
    return max(20 * math.log10(peak), _FLOOR_DB) if peak else _FLOOR_DB


def _version(package: str) -> str:
    with suppress(metadata.PackageNotFoundError):
        return f"{package} {metadata.version(package)}"
    return f"no {package}"


def _show_level(level_db: float) -> None:
    cells = round(_METER_CELLS * min(1.0, max(0.0, 1 + level_db / _METER_DB)))
    _rewrite_line(f"Play something. [{'#' * cells:{_METER_CELLS}}] {level_db:4.0f} dB")


def _rewrite_line(text: str) -> None:
    """Only on a terminal, so that a saved report has no trace of it."""
    if sys.stderr.isatty():
        print(f"\r{text:{_METER_CELLS + 30}}\r", end="", file=sys.stderr, flush=True)
