"""Importing pyo, which has no wheel for some computers and so may be missing."""

import os
from typing import Any

from sideman.errors import SidemanError
from sideman_host.system.installing import pip_command
from sideman_host.system.platforms import PLATFORM


def load_pyo() -> Any:
    """The module, or an error that says what to run."""
    os.environ.setdefault("PYO_GUI_WX", "0")  # or importing it prints a notice
    try:
        import pyo
    except ImportError as error:
        remedy = PLATFORM.pyo_remedy.format(install=pip_command("pyo"))
        raise SidemanError(
            f"Listening live needs pyo, which does not load ({error}). {remedy}"
        ) from None
    return pyo
