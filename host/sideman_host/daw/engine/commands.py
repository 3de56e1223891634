"""The plugin's controls as the commands that `listen` has."""

from sideman_host.clock.commands import Command
from sideman_host.clock.count_in import MIN_BPM
from sideman_host.daw.parameters import Controls

BUTTONS = {"half": "half", "double": "double", "beat_one": "one", "tap": "tap"}


def commands_between(before: Controls, after: Controls) -> list[Command]:
    """A control that has not been moved says nothing, so the preset's own setting stands."""
    hint_bpm = after["tempo_hint"]
    commands = {
        "sensitivity": ("sensitivity", (after["sensitivity"],)),
        "tempo_hint": ("tempo", (hint_bpm,) if hint_bpm >= MIN_BPM else ()),
        "hold": ("hold", (after["hold"],)),
    }
    return [Command(*said) for symbol, said in commands.items() if before[symbol] != after[symbol]]
