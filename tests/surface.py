"""All that we promise to keep, as lines of text. `python -m tests.surface` adds to public.txt.

Once released, no line of that file may change or go. A function that gains optional keywords gets a
second line, and its first is still kept.
"""

import ast
import inspect
import re
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path

import typer

from sideman import Chord
from sideman.features import Features
from sideman.presets import preset_names
from sideman_host.cli import app
from sideman_host.clock.commands import USAGE
from sideman_host.clock.messages import Pulsed, Status
from sideman_host.daw.parameters import PARAMETERS
from sideman_host.live.pyo_objects.streams import SIGNALS, TRIGGERS
from sideman_host.outputs import osc
from sideman_host.script.band_state.memory import Memory
from sideman_host.script.language.performance import Performance

PINNED = Path(__file__).with_name("public.txt")
MODULES = (
    "sideman",
    "sideman.cues",
    *(f"sideman.{job}.classic" for job in ("beats", "chords", "drums", "notes", "instruments")),
    "sideman_host",
    *(f"sideman_host.{name}" for name in ("live", "offline", "script", "synth")),
)

# Users are handed these, so their constructors are no promise. The first three are never named.
_UNNAMED = (Features, Memory, Performance)
_GIVEN = {
    *(kind.__name__ for kind in _UNNAMED),
    *("Band", "Frames", "Harmony", "Part", "Take", "Tone", "Tones"),
}
# Members that only Sideman's other modules use, and that the manual leaves out.
_INTERNAL = {
    "Features.reset",
    "Features.share",
    "Frames.audio",
    *(f"Take.{name}" for name in ("beats", "chords", "hits", "notes")),
}
_OPERATORS = {
    f"__{name}__"
    for name in ("add", "bool", "call", "contains", "enter", "getitem", "len", "mul", "sub")
}


def listing():
    parts = (_python(), _commands(typer.main.get_command(app), "sideman"), _osc(), _names())
    return [line for part in parts for line in part]


def pinned():
    return PINNED.read_text(encoding="utf-8").splitlines()


def keeps(line, promise):
    """Whether every call that a promised line allows means the same under another line."""
    (name, _, new), (old_name, _, old) = line.partition("("), promise.partition("(")
    if line == promise or name != old_name or not (old and new):
        return line == promise
    (positional, keywords), (old_positional, old_keywords) = _parameters(new), _parameters(old)
    added = (default for key, default in keywords.items() if key not in old_keywords)
    return positional == old_positional and keywords.items() >= old_keywords.items() and all(added)


def _parameters(text):
    """The positional part of a signature as text, and the default of each keyword, or None."""
    given = ast.parse(f"def _({re.sub('<factory>', '...', text)}: pass").body[0].args
    pairs = zip(given.kwonlyargs, given.kw_defaults, strict=True)
    keywords = {each.arg: default and ast.unparse(default) for each, default in pairs}
    given.kwonlyargs, given.kw_defaults = [], []
    return ast.unparse(given), keywords


def _python():
    for name in MODULES:
        module = import_module(name)
        for member in sorted(module.__all__):
            yield from _describe(f"{name}.{member}", getattr(module, member))
    for kind in _UNNAMED:
        yield from _describe(kind.__name__, kind)


def _describe(name, thing):
    if inspect.isfunction(thing):
        yield name + _signature(thing)
    elif isinstance(thing, tuple):
        yield from (f"{name}[{index}] {item}" for index, item in enumerate(thing))
    else:
        kind = thing if inspect.isclass(thing) else type(thing)
        is_made = kind.__name__ not in _GIVEN and inspect.isfunction(kind.__init__)
        yield name + (_signature(kind.__init__) if is_made else "")
        yield from (f"{name}.{member}" for member in _members(kind))


def _members(kind):
    """Those that our own classes define, with the signatures of methods."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("sideman")]
    names = {name for base in ours for name in vars(base)}
    names |= {field.name for field in fields(kind)} if is_dataclass(kind) else set()
    names |= {"hindsight"} if kind is Features else set()  # set in __init__, where none can see
    for name in sorted(names):
        is_private = name.startswith("_") and name not in _OPERATORS
        is_private |= name == "revise"  # only our own processors correct their events at the end
        if not is_private and f"{kind.__name__}.{name}" not in _INTERNAL:
            member = getattr(kind, name, None)
            yield name + (_signature(member) if inspect.isroutine(member) else "")


def _signature(function):
    """With no annotations, which each version of Python prints differently."""
    given = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in given if each.name != "self"]
    return str(inspect.Signature(bare))


def _commands(command, path):
    yield path
    for each in command.params:
        if each.param_type_name == "argument":
            yield f"{path} {each.name.upper()}{'...' * (each.nargs < 0)}"
        else:
            value = "" if each.is_flag else f" VALUE{'...' * each.multiple}"
            default = "" if each.is_flag or each.default in (None, "") else f" = {each.default}"
            yield f"{path} {'|'.join(each.opts + each.secondary_opts)}{value}{default}"
    for name, inner in sorted(getattr(command, "commands", {}).items()):
        yield from _commands(inner, f"{path} {name}")


def _osc():
    for kind, (address, names) in osc._FIELDS.items():
        yield f"OSC out {osc._PREFIX}{address} {' '.join(names)} for {kind.__name__}"
    yield from _osc_of_the_clock()
    for name, (counts, low, high) in USAGE.items():
        numbers = f" {' or '.join(map(str, counts))} numbers, {low:g} to {high:g}"
        yield f"OSC in {osc._PREFIX}{name}{numbers * any(counts)}"


def _osc_of_the_clock():
    """These addresses are in no table, so they are taken from what is sent."""
    sent = []

    class Receiver:
        def send(self, address, *values):
            sent.append(f"OSC out {address} {' '.join(type(value).__name__ for value in values)}")

    out = osc.OscOut([])
    out._receivers, out._reaper = [Receiver()], Receiver()
    out.event(Chord(time=0, label="C:maj"))
    out.pulse(Pulsed(0, 0.0, 120.0, 1, 4), 0.0)
    out.flush()
    out.status(Status(state="locked"))
    return sent[1:]  # the chord itself is in the table


def _names():
    yield from (f"preset {name}" for name in preset_names())
    yield from (f"pyo trigger {name}" for name in TRIGGERS)
    yield from (f"pyo signal {name} = {value:g}" for name, value in SIGNALS.items())
    for index, each in enumerate(PARAMETERS):
        kind = f"{'output' if each.output else 'input'} {each.kind}"
        values = f"{each.low:g} to {each.high:g} = {each.usual:g} {each.unit}".rstrip()
        yield f"plugin {index} {each.symbol} {kind} {values}"
        if not each.output:  # projects store the choice by its number; a spare one may be taken
            labels = enumerate(each.labels)
            yield from (f"plugin {each.symbol} {n} {x}" for n, x in labels if "spare" not in x)


if __name__ == "__main__":
    lines = dict.fromkeys([*pinned(), *listing()])
    PINNED.write_text("\n".join(lines) + "\n", encoding="utf-8")
