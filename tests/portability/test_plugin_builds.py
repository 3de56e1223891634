"""The plugin for other systems is built as far as it can be here. None of it is run."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from sideman_host.daw.building.builder import Builder
from sideman_host.daw.building.target import Target
from tests.support import require

MINGW = "x86_64-w64-mingw32"


@pytest.fixture(autouse=True)
def cache(monkeypatch):
    usual = Path(__file__).parents[2] / "build" / "objects"
    monkeypatch.setenv("SIDEMAN_BUILD_CACHE", os.environ.get("SIDEMAN_BUILD_CACHE", str(usual)))
    monkeypatch.setenv("CXXFLAGS", "-O0")  # which halves the time


def test_the_windows_plugins_link_with_their_window_and_only_the_systems_libraries(tmp_path):
    require(f"{MINGW}-g++-posix")
    target = Target("windows", "x86_64")
    builder = Builder(tmp_path, "1.0.0", target)
    assert builder.has_window
    for kind, entry in (("vst3", "GetPluginFactory"), ("clap", "clap_entry")):
        binary = target.binary(builder.build(kind))
        table = subprocess.check_output([f"{MINGW}-objdump", "-p", binary], text=True)
        assert entry in table
        needed = [line.split()[-1].lower() for line in table.splitlines() if "DLL Name" in line]
        assert "opengl32.dll" in needed
        assert not [name for name in needed if name.startswith("lib")]


def test_the_macos_sources_compile_as_far_as_they_can_without_apples_frameworks(tmp_path):
    clang = [sys.executable, "-m", "ziglang", "c++", "-target", "aarch64-macos.11.0"]
    builder = Builder(tmp_path, "1.0.0", Target("macos", "arm64"), cxx=clang, window=False)
    objects = [*builder.shell_objects(), *map(builder.wrapper_object, ("vst3", "clap"))]
    objects.append(builder.file_drag_object())
    assert {(tmp_path / name).read_bytes()[:4] for name in objects} == {b"\xcf\xfa\xed\xfe"}
