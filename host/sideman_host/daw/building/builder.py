"""Compiles and links each format. DPF's CMake makes no CLAP, and its Makefile writes no Turtle."""

import shutil
import sys
from collections.abc import Sequence
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path

from sideman_host.daw.building import headers
from sideman_host.daw.building.compiler import Compiler, find_tools, run
from sideman_host.daw.building.errors import BuildError
from sideman_host.daw.building.info_plist import info_plist
from sideman_host.daw.building.repairs import repair_wrapper, wrapper_path
from sideman_host.daw.building.target import Target
from sideman_host.daw.shared_layout import SOURCES

_WRAPPERS = {"lv2": "LV2", "vst3": "VST3", "clap": "CLAP", "component": "AU"}
_FLAGS = ("-std=gnu++17", "-fPIC", "-fvisibility=hidden", "-pthread", "-DNDEBUG")
_INCLUDES = ("-I.", "-Ishell", "-Idistrho", "-Idgl", "-Idgl/src/pugl-upstream/include")
_WINDOW_FLAGS = (
    *("-DSIDEMAN_WINDOW", "-DHAVE_DGL", "-DHAVE_OPENGL", "-DDGL_OPENGL"),
    *("-DDGL_FILE_BROWSER_DISABLED", "-DDGL_NO_SHARED_RESOURCES"),
    "-DDGL_NAMESPACE=SidemanDGL",  # on macOS its class names are global to the host
)
_DGL_PARTS = (
    "Application", "ApplicationPrivateData", "Color", "Geometry", "ImageBase", "ImageBaseWidgets",
    "SubWidget", "SubWidgetPrivateData", "TopLevelWidget",
    "TopLevelWidgetPrivateData", "Widget", "WidgetPrivateData", "Window", "WindowPrivateData",
    "EventHandlers",
)  # fmt: skip
_SYSTEM_SOURCES = {"linux": "Posix", "macos": "Posix", "windows": "Windows"}
_FILE_DRAG_SOURCES = {"linux": "X11", "macos": "Cocoa", "windows": "Windows"}
_LINKING = {
    "linux": "-shared -Wl,--no-undefined -ldl -lrt",
    "macos": "-bundle -framework CoreFoundation -framework AudioToolbox",
    "windows": "-shared -static -s",
}
_WINDOW_LINKING = {
    "linux": "-lGL -lX11",
    "macos": "-framework Cocoa -framework CoreVideo -framework OpenGL -lobjc",
    "windows": "-lopengl32 -lgdi32 -ldwmapi -lole32 -lshell32 -luuid",
}
_OLDEST_MACOS = "11.0"
# In a process of its own, since DPF writes into the current folder.
_WRITE_TURTLE = "import ctypes; ctypes.CDLL('./sideman.so').lv2_generate_ttl(b'sideman')"


class Builder:
    """Builds in `folder`. Any method may raise BuildError.

    The window is left out if `window` is false, or if a Linux lacks the headers for it.
    """

    def __init__(
        self,
        folder: Path,
        version: str,
        target: Target,
        *,
        dpf: Path | None = None,
        cxx: Sequence[str] | None = None,
        window: bool = True,
    ) -> None:
        command, dpf = find_tools(target, dpf, cxx)
        self._folder, self._version, self._target = folder, version, target
        if target.system == "macos" == Target.native().system:
            command += ["-arch", target.machine, f"-mmacosx-version-min={_OLDEST_MACOS}"]
        self._compiler = Compiler(command, folder)
        copies = {"distrho": dpf / "distrho", "dgl": dpf / "dgl", "shell": SOURCES}
        for name, source in copies.items():
            shutil.copytree(source, folder / name, copy_function=shutil.copyfile)
        self.formats = [
            kind for kind in target.formats if wrapper_path(dpf, _WRAPPERS[kind]).is_file()
        ]
        """Those that this DPF can make for the target."""
        for kind in self.formats:
            repair_wrapper(folder, _WRAPPERS[kind])
        (folder / "Generated.hpp").write_text(headers.shared_facts(version), "ascii")
        self.has_window = window and (target.system != "linux" or self._has_x11_and_gl())

    def build(self, kind: str) -> Path:
        """The bundle or file of one of `formats`."""
        system, plugin = self._target.system, self._folder / f"sideman.{kind}"
        binary = self._target.binary(plugin)
        binary.parent.mkdir(parents=True, exist_ok=True)
        objects = [*self.shell_objects(), self.wrapper_object(kind)]
        linking = _LINKING[system].split()
        if self.has_window:
            objects += [*self._window_objects, self.wrapper_object(kind, "UI")]
            linking += _WINDOW_LINKING[system].split()
        self._compiler.run(*objects, "-pthread", *linking, "-o", str(binary))
        if kind == "lv2":
            run([sys.executable, "-c", _WRITE_TURTLE], plugin)
        if system == "macos":
            (plugin / "Contents" / "Info.plist").write_bytes(info_plist(kind, self._version))
            (plugin / "Contents" / "PkgInfo").write_text("BNDL????")
        return plugin

    def shell_objects(self) -> list[str]:
        """Our own code, but for the window."""
        sources = ["shell/Shell.cpp", *self._sources("audio_thread")]
        system = [f"shell/system/{_SYSTEM_SOURCES[self._target.system]}.cpp"]
        return [self._compile("shell", sources, "-O2"), self._compile("system", system, "-O2")]

    def wrapper_object(self, kind: str, half: str = "Plugin") -> str:
        """DPF's code for a format: its `Plugin` half or its `UI` half."""
        flags = [f"-DDISTRHO_PLUGIN_TARGET_{_WRAPPERS[kind]}"]
        flags += ["-xobjective-c++"] if kind == "component" else []
        return self._compile(f"{kind}{half}", [f"distrho/Distrho{half}Main.cpp"], *flags)

    def file_drag_object(self) -> str:
        """The one part of our window that differs by system."""
        name = _FILE_DRAG_SOURCES[self._target.system]
        return self._compile("drag", [f"shell/system/FileDrag{name}.cpp"])

    @cached_property
    def _window_objects(self) -> list[str]:
        (self._folder / "Fonts.hpp").write_text(headers.fonts(_font_folder()), "ascii")
        pugl_flags = ["-xobjective-c++"] if self._target.system == "macos" else []
        return [
            self._compile("dgl", self._dgl(*_DGL_PARTS)),
            self._compile("opengl", self._dgl("OpenGL", "OpenGL2")),
            self._compile("nanovg", ["dgl/src/NanoVG.cpp"]),
            self._compile("pugl", ["dgl/src/pugl.cpp"], *pugl_flags),
            self._compile("window", self._sources("window")),
            self.file_drag_object(),
        ]

    def _dgl(self, *names: str) -> list[str]:
        """Those that this version of DPF has."""
        paths = (f"dgl/src/{name}.cpp" for name in names)
        return [path for path in paths if (self._folder / path).exists()]

    def _sources(self, folder: str) -> list[str]:
        found = self._folder.glob(f"shell/{folder}/*.cpp")
        return sorted(path.relative_to(self._folder).as_posix() for path in found)

    def _compile(self, name: str, sources: list[str], *flags: str) -> str:
        window = [*_WINDOW_FLAGS] if self.has_window else []
        window += ["-DHAVE_X11"] if self.has_window and self._target.system == "linux" else []
        return self._compiler.compile(name, sources, *_FLAGS, *_INCLUDES, *window, "-O1", *flags)

    def _has_x11_and_gl(self) -> bool:
        (self._folder / "probe.cpp").write_text("#include <GL/glx.h>\n#include <X11/Xlib.h>\n")
        try:
            self._compiler.run("-E", "probe.cpp")
        except BuildError:
            return False
        return True


def _font_folder() -> Path:
    found = find_spec("font_manrope")
    if not found or not found.origin:
        raise BuildError("The window's typeface is missing. Run: pip install font-manrope")
    return Path(found.origin).with_name("files")
