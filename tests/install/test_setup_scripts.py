"""The scripts' decisions. Whole runs on a bare system are left to CI and scripts/test-debian."""

import json
import shutil

import pytest
import yaml
from user_account import BASE_PYTHON, ROOT, Account

from cubesplit._version import __version__

FIND_PYTHON = ROOT / "scripts/find-python"


@pytest.fixture
def user(tmp_path):
    account = Account(tmp_path / "home")
    account.env.pop("CONDA_PREFIX", None)
    return account


def write_program(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


def test_another_python_first_on_the_path_is_passed_over(user):
    other = write_program(user.home / "bin/python3", "exit 1")
    found = user.run(FIND_PYTHON, PATH=f"{other.parent}:{user.env['PATH']}").stdout.strip()
    user.run(found, "-c", "from gnuradio import gr")


def test_the_active_conda_environment_comes_first(user):
    python = write_program(user.home / "my env/bin/python3", f'exec "{BASE_PYTHON}" "$@"')
    assert user.run(FIND_PYTHON, CONDA_PREFIX=python.parents[1]).stdout == f"{python}\n"


def test_a_chosen_python_without_gnuradio_is_refused_before_anything_changes(user):
    shutil.copytree(ROOT / "scripts", user.home / "scripts")
    other = write_program(user.home / "bin/python3", "exit 1")
    result = user.run(user.home / "scripts/setup", status=1, PYTHON=other)
    assert "does not import GNU Radio" in result.stderr
    assert not (user.home / ".venv").exists()


@pytest.mark.parametrize(("uid", "announcement"), [(0, "with apt"), (1000, "with sudo apt")])
def test_apt_is_announced_first_and_sudo_used_if_not_root(user, uid, announcement):
    tools = user.home / "bin"
    write_program(tools / "id", f"echo {uid}")
    write_program(tools / "sudo", 'echo sudo >&2; exec "$@"')
    write_program(tools / "apt-get", 'echo "apt-get $*" >&2')
    script = '. "$0"; apt_install gnuradio'
    path = f"{tools}:{user.env['PATH']}"
    lines = user.run(
        "bash", "-c", script, ROOT / "scripts/common.sh", PATH=path
    ).stderr.splitlines()
    assert lines[0] == f"Installing {announcement}: gnuradio"
    assert lines[-1].endswith("install -y --no-install-recommends gnuradio")
    assert ("sudo" in lines) == (uid != 0)


def test_the_demo_runs_from_any_folder_without_building_again(user):
    result = user.run(ROOT / "scripts/demo", "--json")
    assert "Building" not in result.stderr
    link = json.loads(result.stdout)
    assert link["gain_db"] > link["unsteered_gain_db"] + 3


@pytest.mark.parametrize("name", ["MANIFEST.yml", "CITATION.cff"])
def test_the_metadata_has_the_version(name):
    assert yaml.safe_load((ROOT / name).read_text())["version"] == __version__
