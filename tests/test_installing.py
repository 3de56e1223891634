"""The installed package works away from the checkout, and the manual's Python runs."""

import os
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import mido
import pytest
import soundfile

from sideman_host.synth import band_take
from tests.support import require

ROOT = Path(__file__).parents[1]
PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, cwd=ROOT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    require("git")
    copy = folder / "repository"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.so"))
    run("git", "init", cwd=copy)
    run("git", "add", ".", cwd=copy)
    run("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-m", "Copy", cwd=copy)
    return f"git+{copy.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_demo_and_render_work_once_installed(source, tmp_path):
    home = tmp_path / "venv"
    run(
        *PIP,
        "wheel",
        "--no-deps",
        "--no-build-isolation",
        "-w",
        "built",
        source(tmp_path),
        cwd=tmp_path,
    )
    venv.create(home)
    python, sideman = home / "bin" / "python", home / "bin" / "sideman"
    run(
        *PIP,
        "--python",
        python,
        "install",
        "--no-deps",
        *tmp_path.glob("built/*.whl"),
        cwd=tmp_path,
    )
    # The dependencies are borrowed. A path added this way does not bring the editable checkout.
    packages = next(home.glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(site.getsitepackages()[0])
    where = run(python, "-c", "import sideman; print(sideman.__file__)", cwd=tmp_path)
    assert where.startswith(str(packages))
    require("cc")
    run(python, "-c", "from sideman.native import kernels; assert kernels()", cwd=tmp_path)

    run(sideman, "demo", "-o", "demo.mid", cwd=tmp_path)
    soundfile.write(tmp_path / "take.wav", band_take(bars=4).audio, 44100)
    run(sideman, "render", "take.wav", "--preset", "classic", cwd=tmp_path)
    for name in ("demo.mid", "take.mid"):
        assert {"Drums", "Chords"} <= {
            track.name for track in mido.MidiFile(tmp_path / name).tracks
        }


def test_with_no_compiler_the_wheel_is_pure_python(tmp_path, monkeypatch):
    for compiler in ("CC", "CXX"):
        monkeypatch.setenv(compiler, str(tmp_path / "absent"))
    assert wheel(tmp_path).name.endswith("-none-any.whl")
