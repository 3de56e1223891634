import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from unittest import mock

import pytest

from sideman_host.daw.building.builder import Builder
from sideman_host.daw.building.target import Target
from sideman_host.daw.installing.folders import plugin_paths
from sideman_host.daw.installing.install import engine_record
from tests.daw.driver import Host
from tests.support import require

TARGET = Target.native()
SANITIZE = "-O0 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS"


# The tests move the home folder, and each would then compile everything afresh.
os.environ.setdefault("SIDEMAN_BUILD_CACHE", str(Path(__file__).parents[2] / "build" / "objects"))


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Hosts and engines keep to a folder of their own, and find no JACK server but a test's."""
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("CONFIG", "DATA", "STATE", "CACHE"):
        monkeypatch.delenv(f"XDG_{name}_HOME", raising=False)
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "sideman-test-none")
    return tmp_path


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """Each format, installed as a user would, in a home with an awkward name."""
    require("g++")
    home = tmp_path_factory.mktemp("installed") / "Zoë's `home`"
    home.mkdir()
    with mock.patch.dict(os.environ, HOME=str(home), XDG_DATA_HOME=""):
        subprocess.run([sys.executable, "-m", "sideman_host", "plugin", "install"], check=True)
        return plugin_paths(TARGET, None)


@pytest.fixture(scope="session")
def sanitized(tmp_path_factory):
    """A host and a CLAP, under the address and undefined-behaviour sanitizers."""
    require("g++")
    folder = tmp_path_factory.mktemp("sanitized")
    with mock.patch.dict(os.environ, CXXFLAGS=SANITIZE):
        plugin = Builder(folder, version("sideman"), TARGET, window=False).build("clap")
    return compile_host(folder, *SANITIZE.split()), plugin


@pytest.fixture
def record(sanitized):
    """The file that tells the sanitized plugin where its engine is."""
    path = TARGET.engine_record(sanitized[1])
    path.write_bytes(engine_record())
    return path


@pytest.fixture
def host(sanitized, record, tmp_path):
    host = Host(*sanitized, tmp_path)
    yield host
    host.close()


@pytest.fixture(scope="session")
def plain_program(tmp_path_factory):
    return compile_host(tmp_path_factory.mktemp("host"), "-rdynamic")


@pytest.fixture
def plain_host(plain_program, installed, tmp_path):
    """The installed CLAP, in a host that counts its allocations, locks and waits."""
    host = Host(plain_program, installed["clap"], tmp_path)
    yield host
    host.close()


@pytest.fixture(params=TARGET.formats)
def any_host(request, plain_program, installed, tmp_path):
    """The same for each format."""
    host = Host(plain_program, installed[request.param], tmp_path)
    yield host
    host.close()


def compile_host(folder, *flags):
    source, program = Path(__file__).parent / "host" / "main.cpp", folder / "host"
    headers = ["-I/usr/share/dpf/distrho/src", "-I/usr/include/lilv-0"]
    libraries = ["-llilv-0", "-lX11", "-ldl", "-pthread"]
    command = ["g++", "-std=c++20", *headers, *flags, source, *libraries, "-o", program]
    subprocess.run(command, check=True)
    return program
