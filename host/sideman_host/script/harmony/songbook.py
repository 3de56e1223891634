"""The file that keeps progressions by name."""

import json
import os
from collections.abc import Iterator, MutableMapping
from pathlib import Path

from sideman.errors import SidemanError, suggest
from sideman.files import atomic, read_text
from sideman.settings import check
from sideman_host.script.harmony.progression import Progression

_VERSION = 1


class _UnknownNameError(SidemanError, KeyError):
    __str__ = Exception.__str__  # KeyError's would quote the message


class Songbook(MutableMapping[str, Progression]):
    """Progressions by name, in a JSON file. Every change is saved at once."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path).expanduser().resolve()
        self._read()

    def __getitem__(self, name: str) -> Progression:
        book = self._read()
        if name not in book:
            there = suggest(str(name), book) if book else "It is empty."
            raise _UnknownNameError(f"{self._path} has no progression {name!r}. {there}")
        return book[name]

    def __setitem__(self, name: str, progression: Progression) -> None:
        check("A progression's name", name, str)
        if not isinstance(progression, Progression) or not progression:
            raise SidemanError(
                f"{progression!r} cannot be saved as {name!r}. Give a Progression with some bars."
            )
        self._write(self._read() | {name: progression})

    def __delitem__(self, name: str) -> None:
        self[name]
        self._write({other: each for other, each in self._read().items() if other != name})

    def __iter__(self) -> Iterator[str]:
        return iter(self._read())

    def __len__(self) -> int:
        return len(self._read())

    def _read(self) -> dict[str, Progression]:
        """Afresh each time, so that what another program has saved is neither missed nor lost."""
        if not self._path.exists():
            return {}
        try:
            match json.loads(read_text(self._path)):
                case {"version": int(version)} if version > _VERSION:
                    raise SidemanError(
                        f"{self._path} is of version {version}, and this Sideman reads up to "
                        f"{_VERSION}. Upgrade Sideman."
                    )
                case {"version": 1, "progressions": dict(charts)}:
                    return {name: self._parse(name, chart) for name, chart in charts.items()}
        except json.JSONDecodeError as error:
            raise SidemanError(
                f"{self._path}, line {error.lineno}: {error.msg}. Mend it, or choose another file."
            ) from None
        raise SidemanError(f"{self._path} is not a songbook. Choose another file.")

    def _parse(self, name: str, chart: str) -> Progression:
        try:
            return Progression(chart)
        except SidemanError as error:
            raise SidemanError(f"{self._path}, in {name!r}: {error}") from None

    def _write(self, book: dict[str, Progression]) -> None:
        charts = {name: str(progression) for name, progression in book.items()}
        text = json.dumps({"version": _VERSION, "progressions": charts}, indent=2)
        with atomic(self._path) as draft:
            draft.write_text(text + "\n")
