"""The command that adds a package to the Python that is running."""

import shutil
import sys
from importlib.util import find_spec


def pip_command(arguments: str) -> str:
    """What to type in place of `pip install ARGUMENTS`. An environment of uv's has no pip."""
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    if not find_spec("pip") and shutil.which("uv"):
        return f"uv pip install --python {python} {arguments}"
    return f"{python} -m pip install {arguments}"
