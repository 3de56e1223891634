"""Turns an exception from the user's code into one line: the file, the line and the remedy."""

import re
import traceback
from difflib import get_close_matches
from types import FrameType

from sideman.errors import SidemanError
from sideman_host.script.slips import OUR_FOLDER
from sideman_host.script.watchdog import Stuck

WAIT_REMEDY = "To wait, write `yield 1` for a beat, or play a note later with after=."
# What other live-coding languages call things.
_NAME_REMEDIES = {
    "sleep": WAIT_REMEDY,
    "play": 'Make a part first, as bass = band.part("bass"), and then call bass.play.',
    "band": "Begin the script with `from sideman_host.script import band`.",
    **{name: f"Write band.{name}." for name in ("cycle", "choose", "euclid", "chord")},
}
_OUR_WORDS = {
    **dict.fromkeys(("amp", "vel"), "velocity"),
    **dict.fromkeys(("dur", "duration", "length", "sustain", "release"), "beats"),
    **dict.fromkeys(("delay", "offset", "at"), "after"),
    **dict.fromkeys(("sound", "instrument", "synth"), "voice"),
    **dict.fromkeys(("gain", "vol"), "volume"),
    "tempo": "bpm",
    "notes": "tones",
    "note": "pitch",
    "step": "each",
}


def explain(error: BaseException, script_path: str | None) -> str:
    """The line is the script's last in the traceback, or else the first that is not Sideman's."""
    frames = list(traceback.walk_tb(error.__traceback__))
    theirs = [each for each in frames if each[0].f_code.co_filename == script_path][-1:]
    theirs += [each for each in frames if not each[0].f_code.co_filename.startswith(OUR_FOLDER)]
    path, line = (theirs[0][0].f_code.co_filename, theirs[0][1]) if theirs else (None, None)
    if isinstance(error, SyntaxError):
        path, line, what = error.filename, error.lineno, f"{type(error).__name__}: {error.msg}"
    elif isinstance(error, SidemanError):
        what = str(error)
    elif isinstance(error, Stuck):
        what = f"it does not return. {WAIT_REMEDY}"
    else:
        remedy = _remedy(error, frames[-1][0]) if frames else ""
        what = f"{type(error).__name__}: {error}"
        what = f"{what.rstrip('.')}. {remedy}" if remedy and "Did you mean" not in what else what
    path = path or script_path or "The script"
    return f"{path}, line {line}: {what}" if line else f"{path}: {what}"


def _remedy(error: BaseException, frame: FrameType) -> str:
    text = str(error)
    if isinstance(error, AttributeError) and error.name:
        names = [name for name in dir(error.obj) if not name.startswith("_")]
        return _nearest(error.name, names)
    if isinstance(error, NameError) and error.name:
        names = [*frame.f_locals, *frame.f_globals, *frame.f_builtins]
        return _NAME_REMEDIES.get(error.name) or _nearest(error.name, names)
    if isinstance(error, UnboundLocalError):
        return "To change a value in a handler, keep it: my = band.keep(count=0), then my.count."
    if keyword := re.match(r"(?:Part|Band)\..* unexpected keyword argument '(\w+)'", text):
        return _nearest(keyword[1], [*_OUR_WORDS.values(), "samples", "channel", "octave", "pan"])
    if re.match(r"'(Tones?|Harmony)' object is not callable", text):
        return "Leave out the brackets."
    if type(error).__name__ == "PyoServerStateException":
        return "Make pyo objects inside a voice: def pluck(hz, level):"
    return ""


def _nearest(wrong: str, names: list[str]) -> str:
    ours = [name for name in names if name == _OUR_WORDS.get(wrong)]
    nearest = ours or get_close_matches(wrong, names, n=1)
    return f"Did you mean {nearest[0]!r}?" if nearest else ""
