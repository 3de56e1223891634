"""Where a user's own files go: each system's usual folder for settings, data and logs.

Sideman 0.1 used Linux's folders on every system, so a file that is already there is used there.
"""

import os
from pathlib import Path

import platformdirs

_NAME = "sideman"


def config_path(name: str) -> Path:
    """The place of a file of settings. Its folder may not exist yet."""
    folder = platformdirs.user_config_path(_NAME, appauthor=False)
    return _either(folder / name, _xdg("XDG_CONFIG_HOME", ".config") / name)


def data_path(name: str) -> Path:
    """The place of a file that Sideman makes and keeps."""
    folder = platformdirs.user_data_path(_NAME, appauthor=False)
    return _either(folder / name, _xdg("XDG_DATA_HOME", ".local/share") / name)


def state_path(name: str) -> Path:
    """The place of a log, or of anything else that can be lost without harm."""
    folder = platformdirs.user_state_path(_NAME, appauthor=False)
    return _either(folder / name, _xdg("XDG_STATE_HOME", ".local/state") / name)


def _either(usual: Path, older: Path) -> Path:
    is_older = os.path.lexists(older) and not os.path.lexists(usual)
    return (older if is_older else usual).absolute()


def _xdg(variable: str, fallback: str) -> Path:
    return Path(os.environ.get(variable) or Path.home() / fallback) / _NAME
