"""Where a user's files for the plugin go."""

from pathlib import Path

import platformdirs

from sideman_host.system.folders import config_path, state_path


def slot_path(number: int) -> Path:
    """The preset that the plugin calls `user NUMBER`, which the user keeps or links here."""
    return config_path(f"user-{number}.toml")


def slot_pointer_path(number: int) -> Path:
    """A file that holds that preset's path instead, since Windows lets few users make links."""
    return config_path(f"user-{number}.path")


def log_path() -> Path:
    return state_path("plugin.log")


def captures_folder() -> Path:
    """For the MIDI files of captures. A DAW's import dialog must be able to reach it."""
    return platformdirs.user_music_path() / "Sideman"
