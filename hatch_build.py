"""Compiles Sideman's native code into the wheel: two small C libraries, and the DAW plugin.

None of it is essential. Whatever cannot be built is left out with a warning, and then numpy does
the kernels' work, Python sends the ticks, and `sideman plugin install` builds the plugin.
`python hatch_build.py` builds the libraries in place, after a change to their sources.

SIDEMAN_TARGET        builds for another system, such as windows-x86_64
SIDEMAN_WHEEL_PLUGIN  is `no` to leave the plugin out
SIDEMAN_STRICT_BUILD  makes anything that cannot be built an error
CC                    names the C compiler; with none installed, the ziglang package is used
"""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ROOT = Path(__file__).parent
_OLDEST_MACOS = "11.0"
# For each target: zig's name for it, and the platform in its wheel's tag.
TARGETS = {
    "linux-x86_64": ("x86_64-linux-gnu.2.28", "linux_x86_64"),
    "linux-aarch64": ("aarch64-linux-gnu.2.28", "linux_aarch64"),
    "macos-arm64": (f"aarch64-macos.{_OLDEST_MACOS}", "macosx_11_0_arm64"),
    "macos-x86_64": (f"x86_64-macos.{_OLDEST_MACOS}", "macosx_11_0_x86_64"),
    "windows-x86_64": ("x86_64-windows-gnu", "win_amd64"),
}
_ZIG = "ziglang>=0.13"
_KERNEL_FLAGS = ("-O3", "-fno-trapping-math", "-fno-math-errno", "-ffp-contract=fast")
# The kernels are built for each width of vector, in floats; `sideman.native` chooses among
# them. Four is SSE2 on x86-64 and NEON on arm64, which every such processor has.
_X86_LANES = {8: ("-mavx2", "-mfma"), 16: ("-mavx512f", "-mfma", "-mprefer-vector-width=512")}


class Library(NamedTuple):
    """All the C files of one folder, as a library that ctypes loads. So it serves every Python."""

    folder: str
    name: str
    """`{}` stands for the checksum of its sources, so that a stale build is never loaded."""
    flags: tuple[str, ...]

    @property
    def sources(self) -> list[Path]:
        return sorted((ROOT / self.folder).glob("*.[ch]"))

    def build(self, target: str, out: Path) -> Path:
        """Compile it into the folder `out`. The suffix is `.so` on every system."""
        checksum = zlib.crc32(b"".join(path.read_bytes() for path in self.sources))
        library = out / f"{self.name.format(f'{checksum:08x}')}.so"
        units = [str(path) for path in self.sources if path.suffix == ".c"]
        with tempfile.TemporaryDirectory() as folder:  # linkers leave other files beside their own
            draft = Path(folder, "library.dll" if target.startswith("windows") else "library.so")
            flags = ["-fPIC", "-shared", "-g0", *self.flags, "-o", str(draft)]
            subprocess.run([*compiler(target), *flags, *units], check=True)
            library.unlink(missing_ok=True)  # a running program keeps the one that it has loaded
            shutil.copy(draft, library)
        return library


def libraries(target: str) -> list[Library]:
    widths = {4: (), **(_X86_LANES if target.endswith("x86_64") else {})}
    return [
        Library("host/sideman_host/outputs/sender", "sender-{}", ("-O2", "-fvisibility=hidden")),
        *(
            Library(
                "plugin/sideman/native",
                f"kernels-{{}}-{lanes}",
                (*_KERNEL_FLAGS, *flags, f"-DLANES={lanes}"),
            )
            for lanes, flags in widths.items()
        ),
    ]


def native_target() -> str:
    """This Python's system, which need not be one of `TARGETS`."""
    if sys.platform == "darwin":
        return f"macos-{platform.machine()}"
    # Unlike the machine's name, this is true of an x64 Python on Windows for Arm.
    name = sysconfig.get_platform().replace("win-amd64", "windows-x86_64")
    return name if sys.maxsize > 1 << 32 else f"{name}-32"


@cache
def compiler(target: str) -> list[str]:
    """The command for a C compiler. The kernels need GCC or Clang, so Microsoft's will not do."""
    system, _, machine = target.partition("-")
    if named := os.environ.get("CC"):
        command = shlex.split(named, posix=os.name == "posix")
    elif target in TARGETS and not (target == native_target() and _has_compiler()):
        return [sys.executable, "-m", "ziglang", "cc", "-target", TARGETS[target][0]]
    else:
        command = ["cc"]
    for_apple = ["-arch", machine, f"-mmacosx-version-min={_OLDEST_MACOS}"]
    return command + (for_apple if system == "macos" and sys.platform == "darwin" else [])


def _has_compiler() -> bool:
    if sys.platform == "darwin":  # `cc` is always there, if only to offer Xcode's tools
        return not subprocess.run(["xcode-select", "-p"], capture_output=True).returncode
    return os.name == "posix" and bool(shutil.which("cc"))


class NativeHook(BuildHookInterface):  # type: ignore[type-arg]
    @property
    def _target(self) -> str:
        named = os.environ.get("SIDEMAN_TARGET")
        if named and named not in TARGETS:
            raise ValueError(f"SIDEMAN_TARGET is {named!r}. Choose one of {', '.join(TARGETS)}.")
        return named or native_target()

    def dependencies(self) -> list[str]:
        """A compiler, for a computer that has none."""
        return [_ZIG] if "ziglang" in compiler(self._target) else []

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        target, out, is_editable = self._target, Path(self._scratch.name), version == "editable"
        files: dict[Path, str] = {}
        for library in libraries(target):
            with self._optional(library.name.format("*")):
                path = library.build(target, ROOT / library.folder if is_editable else out)
                files[path] = f"{library.folder.partition('/')[2]}/{path.name}"
        if is_editable:  # which finds the libraries in place
            return
        if os.environ.get("SIDEMAN_WHEEL_PLUGIN") != "no":
            with self._optional("the DAW plugin"):
                files |= _build_plugin(out, self.metadata.version, target)
        if files:
            build_data["force_include"] |= {str(path): place for path, place in files.items()}
            other = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data["tag"] = f"py3-none-{TARGETS[target][1] if target in TARGETS else other}"
            build_data["pure_python"] = False

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()

    @contextmanager
    def _optional(self, name: str) -> Iterator[None]:
        try:
            yield
        except (ImportError, OSError, subprocess.CalledProcessError) as error:
            if os.environ.get("SIDEMAN_STRICT_BUILD"):
                raise
            self.app.display_warning(f"Building without {name}: {error}")


def _build_plugin(out: Path, version: str, target: str) -> dict[Path, str]:
    sys.path.insert(0, str(ROOT / "host"))
    from sideman_host.daw.building.wheel import build_shell

    return build_shell(out, version, target)


if __name__ == "__main__":
    for each in libraries(native_target()):
        print(each.build(native_target(), ROOT / each.folder))
