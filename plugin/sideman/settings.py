"""Checks a dataclass's fields against their annotations, for presets and Python alike."""

from dataclasses import dataclass, fields, is_dataclass
from numbers import Integral, Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from sideman.errors import SidemanError, suggest

_KINDS: dict[type, tuple[Any, str]] = {
    bool: (bool, "true or false"),
    int: (Integral, "a whole number"),
    float: (Real, "a number"),
    str: (str, "text"),
    Path: ((str, Path), "the path of a file"),
}


@dataclass(frozen=True)
class Between:
    """Bounds, inclusive, for a field: `Annotated[float, Between(0, 1)]`."""

    low: float
    high: float


Bpm = Annotated[float, Between(30, 300)]
Share = Annotated[float, Between(0, 1)]
Pitch = Annotated[int, Between(21, 108)]  # the piano's range


def check_fields(settings: object) -> None:
    """Raise `SidemanError` at the first field whose value its annotation does not allow."""
    if is_dataclass(settings):
        hints = get_type_hints(type(settings), include_extras=True)
        for field in fields(settings):
            if field.init:
                check(field.name, getattr(settings, field.name), hints[field.name])


def check_order(settings: object, low: str, high: str) -> None:
    """Raise `SidemanError` if the two named fields, the ends of a range, are back to front."""
    if getattr(settings, low) > getattr(settings, high):
        raise SidemanError(f"{low} is above {high}. Swap them.")


def check(name: str, value: object, hint: Any) -> None:
    """Understands the `_KINDS`, `Between`, `Literal`, `tuple[X, ...]` and `X | None`."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        if value is not None or NoneType not in arguments:
            check(name, value, arguments[0])
    elif origin is Annotated:
        check(name, value, arguments[0])
        bounds = arguments[1]
        if isinstance(bounds, Between) and not bounds.low <= value <= bounds.high:  # type: ignore[operator]
            raise SidemanError(
                f"{name} is {value}, out of range. Use {bounds.low:g} to {bounds.high:g}."
            )
    elif origin is Literal:
        if value not in arguments:
            raise SidemanError(
                f"{name} cannot be {value!r}. {suggest(str(value), map(str, arguments))}"
            )
    elif origin is tuple:
        if not isinstance(value, list | tuple):
            raise SidemanError(f"{name} is {value!r}, but must be a list. Put it in [brackets].")
        for item in value:
            check(name, item, arguments[0])
    elif hint in _KINDS:
        kind, wanted = _KINDS[hint]
        if not isinstance(value, kind) or isinstance(value, bool) != (hint is bool):
            raise SidemanError(f"{name} is {value!r}, but must be {wanted}.")
