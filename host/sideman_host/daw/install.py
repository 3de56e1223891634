"""Puts the plugin where hosts look, and takes it away again."""

import os
import shlex
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from sideman.errors import SidemanError
from sideman.files import atomic
from sideman_host.daw.build import Builder
from sideman_host.daw.places import Places
from sideman_host.system import ONE_THREAD

# Hosts set these for their own bundled libraries. The engine gets them as they are now.
_KEPT = ("LD_LIBRARY_PATH", "PYTHONHOME", "PYTHONPATH")


def install(places: Places, dpf: Path | None = None) -> None:
    """Nothing is replaced until every format has been built."""
    try:
        for path in (*places.plugins.values(), places.launcher):
            path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix="sideman-") as folder:
            builder = Builder(Path(folder), places.launcher, dpf)
            built = {kind: builder.build(kind) for kind in places.plugins}
            for kind, plugin in built.items():
                _replace(places.plugins[kind], plugin)
    except OSError as error:
        raise _unwritable(error) from None
    with atomic(places.launcher) as draft:
        draft.write_bytes(os.fsencode(launcher_script()))


def uninstall(places: Places) -> list[Path]:
    """Returns what was removed. Users' presets stay."""
    found = [path for path in (*places.plugins.values(), places.launcher) if os.path.lexists(path)]
    try:
        for path in found:
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink()
    except OSError as error:
        raise _unwritable(error) from None
    with suppress(OSError):  # unless something else is in it
        places.launcher.parent.rmdir()
    return found


def launcher_script() -> str:
    """Records where the engine is, since a DAW started from the desktop has no useful PATH."""
    kept = {name: os.environ[name] for name in _KEPT if os.getenv(name)}
    lines = [
        "# Starts the engine of Sideman's DAW plugin. Written by `sideman plugin install`.",
        f"unset LD_PRELOAD {' '.join(_KEPT)}",
        *(f"export {name}={shlex.quote(value)}" for name, value in (kept | ONE_THREAD).items()),
        f'exec {shlex.quote(sys.executable)} -P -m sideman_host.daw.worker "$@"',
    ]
    return "\n".join(lines) + "\n"


def _replace(path: Path, plugin: Path) -> None:
    """By renaming, because a host that has the old file open would crash if it were rewritten."""
    with tempfile.TemporaryDirectory(prefix=".sideman-", dir=path.parent) as folder:
        draft = Path(shutil.move(plugin, Path(folder, "new")))
        if os.path.lexists(path):
            path.rename(Path(folder, "old"))
        draft.rename(path)


def _unwritable(error: OSError) -> SidemanError:
    return SidemanError(
        f"Cannot write {error.filename or 'the plugin'}: {error.strerror or error}. "
        "Check that the folder is yours and has room, or name another with --prefix."
    )
