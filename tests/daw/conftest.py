import os
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest

from sideman_host.daw.build import Builder
from sideman_host.daw.install import launcher_script
from sideman_host.daw.places import FORMATS, Places
from tests.daw.driver import Host
from tests.support import require

SANITIZE = "-O0 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS"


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
    """Installed as a user would, in a home whose name needs quoting in C and in a shell."""
    require("g++")
    home = tmp_path_factory.mktemp("installed") / "Zoë's `home`"
    home.mkdir()
    with mock.patch.dict(os.environ, HOME=str(home), XDG_DATA_HOME=""):
        subprocess.run([sys.executable, "-m", "sideman_host", "plugin", "install"], check=True)
        return Places.under(None)


@pytest.fixture(scope="session")
def sanitized(tmp_path_factory):
    """A host, a CLAP and its launcher, under the address and undefined-behaviour sanitizers."""
    require("g++")
    folder = tmp_path_factory.mktemp("sanitized")
    with mock.patch.dict(os.environ, CXXFLAGS=SANITIZE):
        plugin = Builder(folder, folder / "launcher").build("clap")
    return _compile_host(folder, *SANITIZE.split()), plugin, folder / "launcher"


@pytest.fixture
def launcher(sanitized):
    sanitized[2].write_text(launcher_script())
    return sanitized[2]


@pytest.fixture
def host(sanitized, launcher, tmp_path):
    host = Host(*sanitized[:2], tmp_path)
    yield host
    host.close()


@pytest.fixture(scope="session")
def plain_program(tmp_path_factory):
    return _compile_host(tmp_path_factory.mktemp("host"), "-rdynamic")


@pytest.fixture
def plain_host(plain_program, installed, tmp_path):
    """The installed CLAP, in a host that counts its allocations, locks and waits."""
    host = Host(plain_program, installed.plugins["clap"], tmp_path)
    yield host
    host.close()


@pytest.fixture(params=FORMATS)
def any_host(request, plain_program, installed, tmp_path):
    """The same for each format."""
    host = Host(plain_program, installed.plugins[request.param], tmp_path)
    yield host
    host.close()


def _compile_host(folder, *flags):
    source, program = Path(__file__).parent / "host" / "main.cpp", folder / "host"
    headers = ["-I/usr/share/dpf/distrho/src", "-I/usr/include/lilv-0"]
    libraries = ["-llilv-0", "-lX11", "-ldl", "-pthread"]
    command = ["g++", "-std=c++20", *headers, *flags, source, *libraries, "-o", program]
    subprocess.run(command, check=True)
    return program
