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

_FLAGS = ("-O3", "-fno-trapping-math", "-ffp-contract=fast", "-fPIC", "-shared")


class KernelHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        source = Path(self.root, "plugin/sideman/networks/kernels.c")
        # The name that `networks/streams.py` looks for. An editable install finds it in place.
        library = source.with_name(f"kernels-{zlib.crc32(source.read_bytes()):08x}.so")
        compiler = shlex.split(os.environ.get("CC", "cc"))
        try:
            subprocess.run([*compiler, *_FLAGS, "-o", library, source], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            self.app.display_warning(f"Building without the kernels, so slower: {error}")
            return
        if version == "standard":
            build_data["force_include"][str(library)] = f"sideman/networks/{library.name}"
        system = sysconfig.get_platform().replace("universal2", platform.machine())
        # It is loaded by ctypes, so one wheel serves every Python.
        build_data["tag"] = "py3-none-" + system.replace("-", "_").replace(".", "_")
        build_data["pure_python"] = False
