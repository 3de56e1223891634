"""Compiles the shell. DPF's own CMake cannot make a CLAP, and its Makefile writes no Turtle."""

import os
import platform
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from sideman.errors import SidemanError
from sideman_host.daw.desk import SOURCES
from sideman_host.daw.header import header

_DPF_FOLDERS = (Path("/usr/share/dpf"), Path("/usr/local/share/dpf"))
_DPF_MAIN = Path("distrho", "DistrhoPluginMain.cpp")
_DPF_CLAP = Path("distrho", "src", "DistrhoPluginCLAP.cpp")
_DPF_VST3 = Path("distrho", "src", "DistrhoPluginVST3.cpp")
_VST3_REPAIRS = {
    # DPF 1.6 gives every note the id 0, so a host that goes by ids ends the wrong one. -1 is none.
    b"event.type = V3_EVENT_NOTE_ON;": (
        b"event.type = V3_EVENT_NOTE_ON; event.note_on.note_id = -1;"
    ),
    b"event.type = V3_EVENT_NOTE_OFF;": (
        b"event.type = V3_EVENT_NOTE_OFF; event.note_off.note_id = -1;"
    ),
    # It tells a host neither of a new latency, nor of one that came with a project.
    b"fLastKnownLatency = latency;": (
        b"fCachedParameterValues[kVst3InternalParameterLatency] = fLastKnownLatency = latency;"
    ),
    b"(fComponentHandler, V3_RESTART_PARAM_VALUES_CHANGED)": (
        b"(fComponentHandler, V3_RESTART_PARAM_VALUES_CHANGED | V3_RESTART_LATENCY_CHANGED)"
    ),
}
_CLONE_DPF = "git clone https://github.com/DISTRHO/DPF ~/DPF && sideman plugin install --dpf ~/DPF"
_GET_COMPILER = {
    "apt-get": "sudo apt-get install g++",
    "dnf": "sudo dnf install gcc-c++",
    "pacman": "sudo pacman -S gcc",
    "zypper": "sudo zypper install gcc-c++",
}
_FLAGS = ("-std=gnu++17", "-O2", "-fPIC", "-fvisibility=hidden", "-pthread", "-DNDEBUG")
# In a process of its own, since DPF writes into the current folder.
_WRITE_TURTLE = "import ctypes; ctypes.CDLL('./sideman.so').lv2_generate_ttl(b'sideman')"


class Builder:
    """Builds in `folder`. As usual, CXX names the compiler and CXXFLAGS adds options."""

    def __init__(self, folder: Path, launcher: Path, dpf: Path | None = None) -> None:
        if platform.system() != "Linux":
            raise SidemanError(
                "The plugin builds only on Linux so far. Here, use `sideman listen` with a "
                "virtual MIDI port, or `sideman render`."
            )
        compiler, dpf = _find_tools(dpf)
        self._folder = folder
        _copy_and_mend(dpf, folder)
        includes = [f"-I{path}" for path in (folder, SOURCES, folder / "distrho")]
        extra = shlex.split(os.environ.get("CXXFLAGS", ""))
        self._command = [*compiler, *_FLAGS, *includes, *extra]
        (folder / "Generated.hpp").write_text(header(launcher), "ascii")
        sources = sorted(SOURCES.glob("*.cpp"))
        _run([*self._command, "-c", *sources], folder)
        self._objects = [f"{source.stem}.o" for source in sources]

    def build(self, kind: str) -> Path:
        """The bundle or file of a format."""
        plugin = self._folder / f"sideman.{kind}"
        binary = {
            "lv2": plugin / "sideman.so",
            "vst3": plugin / "Contents" / f"{platform.machine()}-linux" / "sideman.so",
            "clap": plugin,
        }[kind]
        binary.parent.mkdir(parents=True, exist_ok=True)
        sources = [f"-DDISTRHO_PLUGIN_TARGET_{kind.upper()}", str(_DPF_MAIN)]
        linking = ["-shared", "-Wl,--no-undefined", "-ldl", "-o", str(binary)]
        _run([*self._command, *sources, *self._objects, *linking], self._folder)
        if kind == "lv2":
            _run([sys.executable, "-c", _WRITE_TURTLE], plugin)
        return plugin


def _find_tools(dpf: Path | None) -> tuple[list[str], Path]:
    """The compiler and DPF, or one error that says how to get all that is missing."""
    named = shlex.split(os.environ.get("CXX", ""))
    compilers = [named] if named else [["c++"], ["g++"], ["clang++"]]
    compiler = next((words for words in compilers if shutil.which(words[0])), None)
    folders = [dpf.expanduser().absolute()] if dpf else _DPF_FOLDERS
    found = next((folder for folder in folders if (folder / _DPF_CLAP).is_file()), None)
    if compiler and found:
        return compiler, found
    manager = next((name for name in _GET_COMPILER if shutil.which(name)), "apt-get")
    problems = []
    if not compiler:
        what = f"CXX names {named[0]}, which is missing" if named else "There is no C++ compiler"
        problems.append(f"{what}. Get one with: {_GET_COMPILER[manager]}")
    if not found:
        what = f"{dpf} is not DPF, or is too old for CLAP" if dpf else "DPF is not installed"
        remedy = "sudo apt-get install dpf-source" if manager == "apt-get" else _CLONE_DPF
        problems.append(f"{what}. Get it with: {remedy}")
    raise SidemanError("\n".join(problems))


def _copy_and_mend(dpf: Path, folder: Path) -> None:
    shutil.copytree(dpf / "distrho", folder / "distrho", copy_function=shutil.copyfile)
    source = (folder / _DPF_VST3).read_bytes()
    for fault, repair in _VST3_REPAIRS.items():
        source = source.replace(fault, repair)
    (folder / _DPF_VST3).write_bytes(source)


def _run(command: Sequence[str | Path], folder: Path) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        said = "\n".join(done.stderr.splitlines()[-20:])
        raise SidemanError(
            f"The plugin did not build. It needs a C++17 compiler and DPF from late 2022 on; name "
            f"others with CXX and --dpf. {Path(command[0]).name} said:\n{said}"
        )
