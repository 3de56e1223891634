"""Which of some devices or ports the user means."""

from collections.abc import Sequence

from sideman.errors import SidemanError, suggest


def choose(wanted: str, names: Sequence[str], kind: str) -> str:
    """One of `names`, given all or part of it, or its number from 1."""
    if wanted in names:
        return wanted
    if wanted.isdecimal():
        found = list(names[int(wanted) - 1 : int(wanted)]) if int(wanted) else []
    else:
        found = [name for name in names if wanted.casefold() in name.casefold()]
    if len(found) == 1:
        return found[0]
    if found:
        raise SidemanError(f"{wanted!r} could be the {kind} {' or '.join(found)}. Say which.")
    there = suggest(wanted, names) if names else "There are none."
    raise SidemanError(f"There is no {kind} {wanted!r}. {there} `sideman devices` lists them.")
