"""`sideman plugin`."""

import os
import shutil
import subprocess
import sys
import tomllib
from contextlib import closing
from pathlib import Path

import pytest

from sideman import SidemanError
from sideman_host.daw.building import wheel
from sideman_host.daw.building.compiler import find_tools
from sideman_host.daw.building.errors import BuildError
from sideman_host.daw.building.repairs import REPAIRS, repair_wrapper, wrapper_path
from sideman_host.daw.building.target import Target
from sideman_host.daw.installing.folders import old_launcher_path, plugin_paths
from sideman_host.daw.installing.install import install
from sideman_host.daw.parameters import PARAMETERS, PRESETS
from sideman_host.daw.places import slot_path
from sideman_host.daw.shared_layout import SOURCES
from sideman_host.daw.user_presets import load_slot
from tests.daw.driver import Host
from tests.daw.support import URI
from tests.support import require

TARGET = Target.native()


def sideman_plugin(*words, **environment):
    command = [sys.executable, "-m", "sideman_host", "plugin", *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert "Traceback" not in done.stderr
    return done


def test_the_formats_go_in_the_usual_folders(installed):
    home = installed["clap"].parents[1]
    for path in (".lv2/sideman.lv2/manifest.ttl", ".vst3/sideman.vst3", ".clap/sideman.clap"):
        assert (home / path).exists()
    assert not list(home.rglob(".sideman-*"))


def test_a_repair_that_matches_nothing_fails_the_build(tmp_path):
    source = wrapper_path(find_tools(TARGET)[1], "VST3").read_text()
    (path := wrapper_path(tmp_path, "VST3")).parent.mkdir(parents=True)
    path.write_text(source.replace(REPAIRS["VST3"][0].fault, "if (false)"))
    with pytest.raises(BuildError, match="divides by zero"):
        repair_wrapper(tmp_path, "VST3")


def test_a_wheels_own_plugins_need_no_compiler(installed, tmp_path, monkeypatch):
    ready = tmp_path / "ready" / str(TARGET)
    for path in installed.values():
        ready.mkdir(parents=True, exist_ok=True)
        (shutil.copytree if path.is_dir() else shutil.copy)(path, ready / path.name)
    monkeypatch.setattr(wheel, "READY", ready.parent)
    monkeypatch.setenv("PATH", "")
    paths = install(tmp_path / "prefix")
    assert [path.suffix for path in paths] == [".lv2", ".vst3", ".clap"]
    assert all(sys.executable in TARGET.engine_record(path).read_text() for path in paths)


def test_lv2_hosts_see_every_parameter(installed):
    require("lv2info")
    environment = {**os.environ, "LV2_PATH": str(installed["lv2"].parent)}
    words = subprocess.check_output(["lv2info", URI], env=environment, text=True).split()
    assert {parameter.symbol for parameter in PARAMETERS[1:]} <= set(words)


def test_the_engine_is_found_from_a_desktop_with_a_hosts_own_environment(
    plain_program, installed, tmp_path, monkeypatch
):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("PYTHONHOME", "/a/hosts/python")
    with closing(Host(plain_program, installed["clap"], tmp_path)) as host:
        host.start()
        host.wait_for("Listening")
        assert len(host.engines) == 1


def test_the_wheel_takes_the_sources_to_where_the_installer_looks():
    root = Path(__file__).parents[2]
    project = tomllib.loads((root / "pyproject.toml").read_text())
    included = project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert included["plugin/daw"] == "sideman_host/daw/shell"
    assert (SOURCES / "Shell.cpp").is_file()


def test_missing_tools_get_the_commands_that_supply_them(tmp_path):
    (tmp_path / "apt-get").touch(0o755)
    done = sideman_plugin("install", "--dpf", tmp_path, PATH=str(tmp_path), CXX="")
    assert done.returncode == 1
    assert "sudo apt-get install g++" in done.stderr
    assert "sudo apt-get install dpf-source" in done.stderr


def test_a_failed_build_or_a_bad_prefix_changes_nothing(tmp_path, monkeypatch):
    old = plugin_paths(TARGET, tmp_path)["clap"]
    old.parent.mkdir(parents=True)
    old.write_text("the old one")
    monkeypatch.setenv("CXX", "false")
    with pytest.raises(SidemanError, match="did not build"):
        install(tmp_path)
    assert old.read_text() == "the old one"
    with pytest.raises(SidemanError, match=r"Cannot write .* --prefix"):
        install(old)


def test_uninstall_removes_only_what_was_installed(installed, tmp_path):
    prefix = tmp_path / "prefix"
    paths = plugin_paths(TARGET, prefix)
    for kind in ("lv2", "vst3"):
        shutil.copytree(installed[kind], paths[kind])
    other = paths["clap"].with_name("other.clap")
    record = TARGET.engine_record(paths["clap"])
    for path in (paths["clap"], record, old_launcher_path(prefix), other):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    assert sideman_plugin("uninstall", "--prefix", prefix).stdout.count("Removed") == 3
    assert [path for path in prefix.rglob("*") if path.is_file()] == [other]
    assert "not installed" in sideman_plugin("uninstall", "--prefix", prefix).stdout


def test_a_users_preset_is_checked_and_linked(tmp_path):
    mine = tmp_path / "mine.toml"
    mine.write_text("version = 1\n[drum]\n")
    assert "Did you mean 'drums'?" in sideman_plugin("preset", 1, mine).stderr
    mine.write_text('version = 1\n[drums]\nmethod = "classic"\n')
    assert "8" in sideman_plugin("preset", 9, mine).stderr
    assert sideman_plugin("preset", 1, mine).returncode == 0
    assert load_slot(PRESETS.index("user 1")).path == mine.resolve()
    slot_path(2).write_text("kept")
    assert "a preset of its own" in sideman_plugin("preset", 2, mine).stderr
    assert slot_path(2).read_text() == "kept"
