"""Finds the slips that raise no error, by reading a script once it has loaded.

Each of these runs without complaint and then plays nothing, or the wrong thing. They are told and
not refused, since a check that only reads can be mistaken.
"""

import ast
from collections.abc import Iterator

from sideman.errors import SidemanError
from sideman.harmony import NO_CHORD, parse_chord
from sideman_host.script.error_lines import WAIT_REMEDY
from sideman_host.script.runtime.revision import Revision
from sideman_host.script.slips import Slip

_Found = Iterator[tuple[int, str]]
_PLAYING = {"play", "steps", "perform"}
_CHORDS = {"chord", "next_chord", "key"}


def find_slips(revision: Revision) -> list[Slip]:
    """The slips in a revision's own file, in order of their lines."""
    assert revision.source
    tree = ast.parse(revision.source.text)
    found = (
        *_functions_that_never_run(tree, revision),
        *_sleeps(tree, revision),
        *_generators_called(tree),
        *_loop_variables(tree),
        *_chord_names_as_text(tree),
    )
    return [Slip(revision.source.path, line, remedy) for line, remedy in sorted(found)]


def _functions_that_never_run(tree: ast.Module, revision: Revision) -> _Found:
    used = _names(tree)
    unused = [f for f in _functions(tree) if not f.decorator_list and f.name not in used]
    if not revision.handlers and not revision.opening:
        where = f"`def {unused[0].name}`" if unused else "a function"
        remedy = f"This script has no handlers, so nothing plays. Put @band.on_beat above {where}."
        yield unused[0].lineno if unused else 1, remedy
    elif not revision.handlers:  # in a working script, an unused function is often a part laid by
        for function in (each for each in unused if _calls(each, _PLAYING)):
            yield function.lineno, f"{function.name} never runs. Put @band.on_beat above it."


def _sleeps(tree: ast.Module, revision: Revision) -> _Found:
    """Those in the handlers and all that they call, but not in a thread of the user's own."""
    path = revision.path
    codes = [getattr(handler.function, "__code__", None) for handler in revision.handlers]
    lines = {code.co_firstlineno for code in codes if code and code.co_filename == path}
    reached: list[ast.AST] = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef | ast.Lambda)
        and lines & {each.lineno for each in (node, *getattr(node, "decorator_list", ()))}
    ]
    for node in reached:
        reached += [f for f in _functions(tree) if f not in reached and _calls(node, {f.name})]
    if revision.opening:
        reached += [each for each in tree.body if not isinstance(each, ast.FunctionDef)]
    for line in {call.lineno for node in reached for call in _calls(node, {"sleep"})}:
        yield line, f"sleep holds up the script, and does not delay its notes. {WAIT_REMEDY}"


def _generators_called(tree: ast.Module) -> _Found:
    for function in _functions(tree):
        if any(isinstance(node, ast.Yield | ast.YieldFrom) for node in ast.walk(function)):
            for node in ast.walk(tree):
                match node:
                    case ast.Expr(ast.Call(ast.Name(name))) if name == function.name:
                        yield node.lineno, f"{name} waits, so call it as `yield from {name}(...)`."


def _loop_variables(tree: ast.Module) -> _Found:
    """Python looks a name up when the handler runs, by when the loop has finished."""
    for loop in (node for node in ast.walk(tree) if isinstance(node, ast.For)):
        for function in (f for f in loop.body if isinstance(f, ast.FunctionDef)):
            given = {argument.arg for argument in (*function.args.args, *function.args.kwonlyargs)}
            shared = sorted(_names(loop.target) & _names(*function.body) - given)
            if function.decorator_list and shared:
                name = shared[0]
                remedy = f"Every {function.name} will see the loop's last {name}."
                yield function.lineno, f"{remedy} Give each its own, by the argument {name}={name}."


def _chord_names_as_text(tree: ast.Module) -> _Found:
    """A chord equals any of its names, but a set or a dict can find it by only one, its label."""
    values = {
        target.id: node.value
        for node in ast.walk(tree)
        if isinstance(node, ast.Assign)
        for target in node.targets
        if isinstance(target, ast.Name)
    }
    for node in ast.walk(tree):
        match node:
            case (
                ast.Compare(key, [_], [table])
                | ast.Subscript(table, key)
                | ast.Call(ast.Attribute(table, "get"), [key, *_])
            ):
                table = values.get(table.id, table) if isinstance(table, ast.Name) else table
                is_hashed = isinstance(table, ast.Set | ast.Dict) and _last_name(key) in _CHORDS
                if (is_hashed or _last_name(key) == "label") and (name := _short_name(table)):
                    yield node.lineno, f"{name!r} is never matched here. Use the chord's .name."


def _short_name(node: ast.expr) -> str | None:
    """A chord in a literal that is not written as its label is, such as `Am`."""
    items = node.keys if isinstance(node, ast.Dict) else getattr(node, "elts", [node])
    for item in items:
        if isinstance(item, ast.Constant) and isinstance(text := item.value, str):
            try:
                chord = parse_chord(text)
            except SidemanError:
                return None
            if text != (chord.label if chord else NO_CHORD):
                return text
    return None


def _functions(tree: ast.Module) -> list[ast.FunctionDef]:
    return [node for node in tree.body if isinstance(node, ast.FunctionDef)]


def _names(*trees: ast.AST) -> set[str]:
    return {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}


def _calls(tree: ast.AST, names: set[str]) -> list[ast.Call]:
    return [n for n in ast.walk(tree) if isinstance(n, ast.Call) and _last_name(n.func) in names]


def _last_name(node: ast.expr) -> str:
    """`sleep`, of both `sleep` and `time.sleep`."""
    return getattr(node, "attr", getattr(node, "id", ""))
