"""Cuts a voice's function out of a script, so that the voices' process can build it.

That process must not run the script itself, which may play, print or write files as it loads. So
it is given only the top-level statements that define the function and the names that it uses.
"""

import ast
import inspect
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from sideman.errors import SidemanError
from sideman.files import read_text
from sideman_host.script.played.messages import OwnVoice

_LANGUAGE = "sideman_host"


def read_voice(function: Callable[..., object], script_path: str, script_text: str) -> OwnVoice:
    """The voice that a function builds. It may be in the script, or in any file on disk."""
    name = getattr(function, "__qualname__", "")
    if not inspect.isfunction(function) or not name.isidentifier():
        raise SidemanError("A voice must be a function at the top level: def pluck(hz, level):")
    if len(inspect.signature(function).parameters) not in (2, 3):
        raise SidemanError(f"A voice must be a function that begins `def {name}(hz, level):`")
    path = function.__code__.co_filename
    if path != script_path and not Path(path).is_file():
        raise SidemanError(f"Save the voice {name} in a file, and import it from there.")
    return _cut(path, script_text if path == script_path else read_text(Path(path)), name)


@lru_cache(maxsize=32)
def _cut(path: str, text: str, function: str) -> OwnVoice:
    statements = ast.parse(text).body
    needed, kept = {function, "*"}, list[ast.stmt]()
    while more := [each for each in statements if each not in kept and _defines(each) & needed]:
        kept += more
        needed |= {n.id for each in more for n in ast.walk(each) if isinstance(n, ast.Name)}
    if "band" in needed:
        raise SidemanError(
            f"The voice {function} is built once, apart from the script, so it cannot use the band "
            "or its parts. Make its sound from hz and level."
        )
    kept = [each for each in statements if each in kept and not _imports_language(each)]
    lines = text.split("\n")
    wanted = {
        line for each in kept for line in range(_first_line(each), (each.end_lineno or 0) + 1)
    }
    code = "\n".join(line if number in wanted else "" for number, line in enumerate(lines, 1))
    key = f"{function} {hash(tuple(map(ast.dump, kept)))}"
    return OwnVoice(key, path=path, code=code, function=function)


def _defines(statement: ast.stmt) -> set[str]:
    match statement:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return {name}
        case ast.Import(names=names) | ast.ImportFrom(names=names):
            return {(alias.asname or alias.name).partition(".")[0] for alias in names}
        case ast.Assign() | ast.AnnAssign() | ast.AugAssign():
            variables = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
            return {node.id for node in variables if isinstance(node.ctx, ast.Store)}
    return set()


def _imports_language(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.ImportFrom) and (statement.module or "").startswith(_LANGUAGE)


def _first_line(statement: ast.stmt) -> int:
    return min(node.lineno for node in (statement, *getattr(statement, "decorator_list", ())))
