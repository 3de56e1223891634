"""Compiles the networks' kernels into the wheel. With no C compiler, numpy does their work."""

import os
import platform
import shlex
import subprocess
import sysconfig
import zlib
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_FLAGS = ("-O3", "-fno-trapping-math", "-fno-math-errno", "-ffp-contract=fast", "-fPIC", "-shared")
# A build for each width of vector, in floats. `networks/streams.py` chooses among them.
_EVERYWHERE: dict[int, list[str]] = {4: []}
_X86 = {8: ["-mavx2", "-mfma"], 16: ["-mavx512f", "-mfma", "-mprefer-vector-width=512"]}


class KernelHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        builds = _EVERYWHERE | (_X86 if platform.machine() == "x86_64" else {})
        try:
            libraries = [self._compile(lanes, flags) for lanes, flags in builds.items()]
        except (OSError, subprocess.CalledProcessError) as error:
            self.app.display_warning(f"Building without the kernels, so slower: {error}")
            return
        for library in libraries if version == "standard" else ():
            build_data["force_include"][str(library)] = f"sideman/networks/{library.name}"
        system = sysconfig.get_platform().replace("universal2", platform.machine())
        # It is loaded by ctypes, so one wheel serves every Python.
        build_data["tag"] = "py3-none-" + system.replace("-", "_").replace(".", "_")
        build_data["pure_python"] = False

    def _compile(self, lanes: int, flags: list[str]) -> Path:
        source = Path(self.root, "plugin/sideman/networks/kernels.c")
        # An editable install finds it in place.
        library = source.with_name(f"kernels-{zlib.crc32(source.read_bytes()):08x}-{lanes}.so")
        compiler = shlex.split(os.environ.get("CC", "cc"))
        command = [*compiler, *_FLAGS, *flags, f"-DLANES={lanes}", "-o", str(library), str(source)]
        subprocess.run(command, check=True)
        return library
