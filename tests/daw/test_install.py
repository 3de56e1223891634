"""`sideman plugin`."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from sideman import SidemanError
from sideman_host.daw import build
from sideman_host.daw.desk import SOURCES
from sideman_host.daw.install import install
from sideman_host.daw.parameters import PARAMETERS, PRESETS
from sideman_host.daw.places import Places, slot_path
from sideman_host.daw.slots import load_slot
from tests.daw.support import URI
from tests.support import require


def sideman_plugin(*words, **environment):
    command = [sys.executable, "-m", "sideman_host", "plugin", *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert "Traceback" not in done.stderr
    return done


def test_the_formats_go_in_the_usual_folders(installed):
    home = installed.plugins["clap"].parents[1]
    for path in (".lv2/sideman.lv2/manifest.ttl", ".vst3/sideman.vst3", ".clap/sideman.clap"):
        assert (home / path).exists()
    assert not list(home.rglob(".sideman-*"))


@pytest.mark.usefixtures("installed")
def test_each_repair_of_dpf_finds_its_fault():
    source = (build._find_tools(None)[1] / build._DPF_VST3).read_bytes()
    assert [fault for fault in build._VST3_REPAIRS if fault not in source] == []


def test_lv2_hosts_see_every_parameter(installed):
    require("lv2info")
    environment = {**os.environ, "LV2_PATH": str(installed.plugins["lv2"].parent)}
    words = subprocess.check_output(["lv2info", URI], env=environment, text=True).split()
    assert {parameter.symbol for parameter in PARAMETERS[1:]} <= set(words)


def test_the_engine_is_found_from_a_desktop_with_a_hosts_own_environment(installed):
    environment = {"HOME": os.environ["HOME"], "PATH": "", "PYTHONHOME": "/a/hosts/python"}
    done = subprocess.run(["/bin/sh", installed.launcher, "another version"], env=environment)
    assert done.returncode == 3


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
    places = Places.under(tmp_path)
    places.plugins["clap"].parent.mkdir(parents=True)
    places.plugins["clap"].write_text("the old one")
    monkeypatch.setenv("CXX", "false")
    with pytest.raises(SidemanError, match="did not build"):
        install(places)
    assert places.plugins["clap"].read_text() == "the old one"
    with pytest.raises(SidemanError, match=r"Cannot write .* --prefix"):
        install(Places.under(places.plugins["clap"]))


def test_uninstall_removes_only_what_was_installed(installed, tmp_path):
    prefix = tmp_path / "prefix"
    places = Places.under(prefix)
    for kind in ("lv2", "vst3"):
        shutil.copytree(installed.plugins[kind], places.plugins[kind])
    other = places.plugins["clap"].with_name("other.clap")
    for path in (places.plugins["clap"], places.launcher, other):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    assert sideman_plugin("uninstall", "--prefix", prefix).stdout.count("Removed") == 4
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
