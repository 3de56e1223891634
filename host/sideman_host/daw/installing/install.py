"""Puts the plugin where hosts look, and takes it away again."""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from sideman.errors import SidemanError
from sideman.files import atomic
from sideman_host.daw.building import wheel
from sideman_host.daw.building.builder import Builder
from sideman_host.daw.building.errors import BuildError
from sideman_host.daw.building.target import Target
from sideman_host.daw.installing.folders import old_launcher_path, plugin_paths
from sideman_host.system import ONE_THREAD

# Hosts set these for their own bundled libraries. The engine gets them as they are now.
_KEPT = ("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "PYTHONHOME", "PYTHONPATH")
_NO_WINDOW = (
    "The plugin will have no window of its own, because the headers of X11 and OpenGL are missing. "
    "On Debian or Ubuntu, get them with: sudo apt-get install libgl-dev libx11-dev"
)


def install(
    prefix: Path | None = None, dpf: Path | None = None, say: Callable[[str], None] = print
) -> list[Path]:
    """Copy the wheel's own plugins; or build them, if it has none or `dpf` is given.

    Nothing is replaced until every format is ready. Returns what was installed.
    """
    try:
        target, record = Target.native(), engine_record()
        paths = plugin_paths(target, prefix)
        for path in paths.values():
            path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix="sideman-") as name:
            folder, ready = Path(name, "plugins"), wheel.READY / str(target)
            if ready.is_dir() and not dpf:
                shutil.copytree(ready, folder)
            else:
                _build(folder, target, dpf, say)
            paths = {kind: path for kind, path in paths.items() if (folder / path.name).exists()}
            for path in paths.values():
                _replace(path, folder / path.name)
                _write_record(target.engine_record(path), record)
    except BuildError as error:
        raise SidemanError(str(error)) from None
    except OSError as error:
        raise _unwritable(error) from None
    _remove_old_launcher(prefix)
    return list(paths.values())


def uninstall(prefix: Path | None = None) -> list[Path]:
    """Returns the plugins that were removed. Users' presets and MIDI files stay."""
    try:
        target = Target.native()
        found = [path for path in plugin_paths(target, prefix).values() if os.path.lexists(path)]
        for path in found:
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink()
            target.engine_record(path).unlink(missing_ok=True)
    except BuildError as error:
        raise SidemanError(str(error)) from None
    except OSError as error:
        raise _unwritable(error) from None
    _remove_old_launcher(prefix)
    return found


def engine_record() -> bytes:
    """How to start this Python, since a DAW started from the desktop has no useful PATH."""
    settings = {"LD_PRELOAD": "", **{name: os.getenv(name, "") for name in _KEPT}, **ONE_THREAD}
    words = (sys.executable, "-P", "-m", "sideman_host.daw.worker")
    lines = [
        "# How Sideman's plugin starts its engine. Written by `sideman plugin install`.",
        *(f"word {word}" for word in words),
        *(f"set {name}={value}" for name, value in settings.items()),
    ]
    if broken := [line for line in lines if "\n" in line]:
        raise SidemanError(f"The plugin cannot use {broken[0]!r}. Take the line break out of it.")
    return os.fsencode("\n".join(lines) + "\n")


def _build(folder: Path, target: Target, dpf: Path | None, say: Callable[[str], None]) -> None:
    folder.mkdir()
    builder = Builder(folder, version("sideman"), target, dpf=dpf)
    say("Building the plugin, which takes a minute or two...")
    if not builder.has_window:
        say(_NO_WINDOW)
    for kind in builder.formats:
        builder.build(kind)


def _replace(path: Path, plugin: Path) -> None:
    """By renaming, because a host that has the old file open would crash if it were rewritten."""
    with tempfile.TemporaryDirectory(
        prefix=".sideman-", dir=path.parent, ignore_cleanup_errors=True
    ) as folder:
        draft = Path(shutil.move(plugin, Path(folder, "new")))
        if os.path.lexists(path):
            path.rename(Path(folder, "old"))
        draft.rename(path)


def _write_record(path: Path, record: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    with atomic(path) as draft:
        draft.write_bytes(record)


def _remove_old_launcher(prefix: Path | None) -> None:
    launcher = old_launcher_path(prefix)
    with suppress(OSError):
        launcher.unlink()
        launcher.parent.rmdir()  # unless something else is in it


def _unwritable(error: OSError) -> SidemanError:
    return SidemanError(
        f"Cannot write {error.filename or 'the plugin'}: {error.strerror or error}. Close your "
        "DAW, and check that the folder is yours and has room, or name another with --prefix."
    )
