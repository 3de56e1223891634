"""Downloads a teacher's wheel and unpacks it, without installing or running any of it."""

import sys
import tempfile
import zipfile
from pathlib import Path

from training.gather.origins import run


def unpacked(data: Path, package: str, version: str) -> Path:
    """The folder that holds this release's files."""
    folder = data / "teachers" / f"{package}-{version}"
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            options = "--no-deps", "--only-binary=:all:", "--dest", scratch
            run(sys.executable, "-m", "pip", "download", *options, f"{package}=={version}")
            with zipfile.ZipFile(next(Path(scratch).glob("*.whl"))) as wheel:
                wheel.extractall(Path(scratch, "files"))
            Path(scratch, "files").rename(folder)
    return folder
