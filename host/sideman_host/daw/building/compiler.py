"""Finds the compiler and DPF, and compiles through a cache of objects."""

import hashlib
import os
import shlex
import shutil
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from sideman_host.daw.building.errors import BuildError
from sideman_host.daw.building.repairs import wrapper_path
from sideman_host.daw.building.target import Target

_DPF_FOLDERS = (Path("/usr/share/dpf"), Path("/usr/local/share/dpf"))
_CLONE_DPF = (
    "git clone --recursive https://github.com/DISTRHO/DPF ~/DPF"
    " && sideman plugin install --dpf ~/DPF"
)
_GET_COMPILER = {
    "apt-get": "sudo apt-get install g++",
    "dnf": "sudo dnf install gcc-c++",
    "pacman": "sudo pacman -S gcc",
    "zypper": "sudo zypper install gcc-c++",
    "xcode-select": "xcode-select --install",
    "winget": "winget install BrechtSanders.WinLibs.POSIX.UCRT",
}
_UNUSED_OBJECT_S = 30 * 24 * 3600  # after which it is removed from the cache


def find_tools(
    target: Target, dpf: Path | None = None, cxx: Sequence[str] | None = None
) -> tuple[list[str], Path]:
    """The compiler's command and DPF, or one error that says how to get all that is missing.

    Where they are not given, the variables CXX and DPF_PATH may name them.
    """
    named = list(cxx or shlex.split(os.environ.get("CXX", ""), posix=os.name == "posix"))
    compilers = [named] if named else [[name] for name in _usual_compilers(target)]
    compiler = next((words for words in compilers if shutil.which(words[0])), None)
    given = dpf or os.environ.get("DPF_PATH")
    folders = [Path(given).expanduser().absolute()] if given else _DPF_FOLDERS
    found = next((folder for folder in folders if wrapper_path(folder, "CLAP").is_file()), None)
    if compiler and found:
        return compiler, found
    manager = next((name for name in _GET_COMPILER if shutil.which(name)), "apt-get")
    problems = []
    if not compiler:
        what = f"CXX names {named[0]}, which is missing" if named else "There is no C++ compiler"
        problems.append(f"{what}. Get one with: {_GET_COMPILER[manager]}")
    if not found:
        what = f"{given} is not DPF, or is too old for CLAP" if given else "DPF is not installed"
        remedy = "sudo apt-get install dpf-source" if manager == "apt-get" else _CLONE_DPF
        problems.append(f"{what}. Get it with: {remedy}")
    raise BuildError("\n".join(problems))


def _usual_compilers(target: Target) -> list[str]:
    if target.system == Target.native().system:
        return ["c++", "g++", "clang++"]
    mingw = f"{target.machine}-w64-mingw32-g++"
    return [f"{mingw}-posix", mingw] if target.system == "windows" else []


class Compiler:
    """Works in `folder`, with relative paths, so that an object serves any later build too."""

    def __init__(self, command: Sequence[str], folder: Path) -> None:
        self._command, self._folder = list(command), folder
        self._extra = shlex.split(os.environ.get("CXXFLAGS", ""))
        self._version = self.run("--version")
        usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "sideman/objects")
        self._cache = Path(os.environ.get("SIDEMAN_BUILD_CACHE") or usual).absolute()
        with suppress(OSError):
            for cached in self._cache.glob("sideman-*.o"):
                if cached.stat().st_mtime < time.time() - _UNUSED_OBJECT_S:
                    cached.unlink()

    def run(self, *words: str) -> bytes:
        """What the compiler prints. CXXFLAGS come last, so they have the last word."""
        return run([*self._command, *words, *self._extra], self._folder)

    def compile(self, name: str, sources: Sequence[str], *flags: str) -> str:
        """The sources as one unit, so that their headers are read once. Returns the object."""
        unit, result = f"{name}.unit.cpp", self._folder / f"{name}.o"
        (self._folder / unit).write_text("".join(f'#include "{each}"\n' for each in sources))
        options = repr((self._command, flags, self._extra)).encode()
        digest = hashlib.sha256(self._version + options + self.run(*flags, "-E", "-P", unit))
        cached = self._cache / f"sideman-{digest.hexdigest()[:32]}.o"
        with suppress(OSError):
            shutil.copyfile(cached, result)
            cached.touch()
            return result.name
        self.run(*flags, "-c", unit, "-o", result.name)
        with suppress(OSError):  # the cache only saves time
            self._cache.mkdir(parents=True, exist_ok=True)
            draft = cached.with_stem(f"{cached.stem}-{os.getpid()}")
            shutil.copyfile(result, draft)
            draft.replace(cached)
        return result.name


def run(command: Sequence[str], folder: Path) -> bytes:
    """A step of the build, and what it prints."""
    done = subprocess.run(command, cwd=folder, capture_output=True)
    if done.returncode:
        said = "\n".join(done.stderr.decode(errors="replace").splitlines()[-20:])
        raise BuildError(
            f"The plugin did not build. It needs a C++17 compiler and DPF from late 2022 on; name "
            f"others with CXX and --dpf. {Path(command[0]).name} said:\n{said}"
        )
    return done.stdout
