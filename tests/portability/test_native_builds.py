"""The C libraries compile for every system. Only this system's are ever run."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import hatch_build
from tests.support import require

ROOT = Path(__file__).parents[2]
MAGIC = {"linux": b"\x7fELF", "macos": b"\xcf\xfa\xed\xfe", "windows": b"MZ"}
SANITIZED = """
import ctypes, sys
from unittest import mock
import numpy as np
from sideman import Chain, native
library = native.declare(ctypes.CDLL(sys.argv[1]))
noise = np.random.default_rng(0).normal(0, 0.1, (2, 40000)).astype("f")
noise[0, ::7919] = np.nan, np.inf, 1e30, -1e30, 0, 0
with mock.patch.object(native, "kernels", return_value=library):
    for rate, audio in ((1000, noise[0, :900]), (22050, noise[0]), (48000, noise), (768000, noise)):
        chain = Chain.from_preset("band")
        chain.analyze(audio, rate)
        chain.process(audio)
"""


@pytest.mark.parametrize("target", ["linux-aarch64", "macos-arm64", "windows-x86_64"])
def test_they_compile_and_link(target, tmp_path):
    for library in hatch_build.libraries(target)[:3]:
        built = library.build(target, tmp_path).read_bytes()
        assert built.startswith(MAGIC[target.partition("-")[0]])
        assert (b"make_hop" if "kernels" in library.name else b"timed_") in built


def test_the_sanitizers_find_nothing_in_the_kernels(tmp_path):
    require("gcc", "setarch")
    flags = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
    flags += ["-O1", "-Wall", "-Werror", "-DLANES=4", "-shared", "-fPIC", "-lm"]
    sources = sorted((ROOT / "plugin/sideman/native").glob("*.c"))
    subprocess.run(["gcc", *sources, *flags, "-o", tmp_path / "kernels.so"], check=True)
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    command = ["env", f"LD_PRELOAD={runtime}", "ASAN_OPTIONS=detect_leaks=0", sys.executable]
    done = subprocess.run(
        ["setarch", "-R", *command, "-c", SANITIZED, tmp_path / "kernels.so"], capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("system", "machine", "python", "left_out"),
    [
        ("linux", "x86_64", "3.12", set()),
        ("darwin", "arm64", "3.11", set()),
        ("win32", "AMD64", "3.14", {"python-rtmidi"}),
        ("linux", "aarch64", "3.13", {"pyo", "python-rtmidi"}),
        ("darwin", "x86_64", "3.12", {"pyo"}),
    ],
)
def test_a_package_is_asked_for_only_where_it_has_a_wheel(system, machine, python, left_out):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    computer = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    needs = map(Requirement, project["dependencies"])
    skipped = {need.name for need in needs if need.marker and not need.marker.evaluate(computer)}
    assert skipped - {"pulsectl"} == left_out


def test_without_those_packages_render_works_and_listen_says_what_to_run(tmp_path, monkeypatch):
    for name in ("pyo", "rtmidi"):
        (tmp_path / f"{name}.py").write_text("raise ImportError('left out')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "sideman-test-none")

    def sideman(*words):
        command = [sys.executable, "-m", "sideman_host", *words]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)

    assert sideman("demo").returncode == 0
    listen = sideman("listen", "--midi", "none", "--no-ui")
    assert listen.returncode == 1
    assert "pip install pyo" in listen.stderr
    assert "Traceback" not in listen.stderr
