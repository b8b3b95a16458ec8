"""`cubesplit doctor` and `cubesplit install-grc` on installations that are broken on purpose."""

import json
import shutil
import sys
from pathlib import Path

import pytest
from user_account import BASE_PYTHON, ROOT, Account, needs_clean_system

from cubesplit import _native, cli
from cubesplit._installation import checks


@pytest.fixture
def user(tmp_path, monkeypatch):
    """An account that the checks' own processes run under, too."""
    for name in ("GRC_BLOCKS_PATH", "GRC_HIER_PATH", "XDG_STATE_HOME", "PYTHONUSERBASE"):
        monkeypatch.delenv(name, raising=False)
    account = Account(tmp_path / "home")
    monkeypatch.setenv("HOME", str(account.home))
    return account


@pytest.fixture
def put_in_front(tmp_path, monkeypatch):
    """Hides a module from new processes, behind a file with the given source."""

    def put(name, source):
        file = tmp_path / "front" / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(source)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path / "front"))
        return tmp_path / "front"

    return put


def first_problem():
    return next(finding for finding in checks.examine() if finding.status == "problem")


@needs_clean_system
def test_a_sound_installation_passes(user, capsys):
    assert cli.main(["doctor"]) == 0
    output = capsys.readouterr().out
    assert "a flowgraph ran" in output
    assert "cubesplit install-grc" in output
    assert output.endswith("Problems found: none.\n")


def test_the_doctor_starts_without_numpy(user, put_in_front):
    front = put_in_front("numpy.py", "raise ModuleNotFoundError(name='numpy')")
    result = user.run(sys.executable, "-m", "cubesplit", "doctor", status=1, PYTHONPATH=front)
    assert "-m pip install numpy" in result.stdout
    assert not result.stderr


def test_damaged_native_code_is_named(user):
    package = shutil.copytree(ROOT / "python/cubesplit", user.home / "packages/cubesplit")
    (package / Path(_native.__file__).name).write_bytes(b"cut short")
    libraries = [path for path in sys.path if path.endswith("-packages")]
    path = ":".join([str(package.parent), *libraries])
    result = user.run(BASE_PYTHON, "-m", "cubesplit", "doctor", "--json", status=1, PYTHONPATH=path)
    (problem,) = [c for c in json.loads(result.stdout)["checks"] if c["status"] == "problem"]
    assert "_native" in problem["detail"]
    assert "Install gr-cubesplit again" in problem["remedy"]


@pytest.mark.parametrize(
    ("file", "source", "cause", "remedy"),
    [
        ("gnuradio/__init__.py", "", "not found", "apt install gnuradio"),
        (
            "gnuradio/__init__.py",
            "raise ImportError('numpy.core.multiarray failed to import')",
            "another NumPy",
            "pip uninstall numpy",
        ),
        ("gnuradio/__init__.py", "import os; os._exit(139)", "status 139", "GNU Radio again"),
        ("pmt/__init__.py", "", "unrelated package", "pip uninstall pmt"),
        ("tqdm.py", "raise ModuleNotFoundError(name='tqdm')", "not installed", "tqdm numpy=="),
    ],
)
def test_a_fault_is_named_with_its_remedy(user, put_in_front, file, source, cause, remedy):
    put_in_front(file, source)
    problem = first_problem()
    assert cause in problem.detail
    assert remedy in problem.remedy


def test_the_systems_own_python_is_sent_to_apt(user, put_in_front, monkeypatch):
    front = put_in_front("tqdm.py", "raise ModuleNotFoundError(name='tqdm')")
    (front / "apt").touch(mode=0o755)
    monkeypatch.setenv("PATH", str(front), prepend=":")
    monkeypatch.setattr(sys, "prefix", "/usr")
    assert first_problem().remedy == "sudo apt install python3-tqdm"


def test_an_environment_that_cannot_see_gnuradio_is_told_which_python_can(user, monkeypatch):
    user.run(BASE_PYTHON, "-m", "venv", "--without-pip", "closed")
    monkeypatch.setattr(sys, "executable", str(user.home / "closed/bin/python"))
    assert "-m venv --system-site-packages" in checks._gnuradio().remedy


@needs_clean_system
def test_install_grc_serves_a_checkout_and_mends_outdated_files(user, capsys):
    assert cli.main(["install-grc", "--json"]) == 0
    folder = Path(json.loads(capsys.readouterr().out)["folder"])
    user.check_grc_example(ROOT / "examples")

    (folder / "cubesplit_gone.block.yml").write_text("id: cubesplit_gone")
    (folder / "notes.txt").write_text("mine")
    finding = checks._companion()
    assert (finding.status, finding.remedy) == ("problem", "cubesplit install-grc")
    assert cli.main(["install-grc"]) == 0
    assert checks._companion().status == "ok"

    assert cli.main(["install-grc", "--uninstall"]) == 0
    assert [path.name for path in folder.iterdir()] == ["notes.txt"]


def test_install_grc_changes_nothing_if_grc_would_run_another_copy(user, put_in_front, capsys):
    front = put_in_front("cubesplit/__init__.py", "")
    assert cli.main(["install-grc"]) == 1
    assert f"imports another cubesplit, {front}" in capsys.readouterr().err
    assert not list(user.home.rglob("*cubesplit*"))


@needs_clean_system
def test_install_grc_takes_its_link_back_if_the_blocks_do_not_run(user, put_in_front, capsys):
    put_in_front("sitecustomize.py", "import sys; sys.modules['cubesplit._native'] = None")
    assert cli.main(["install-grc"]) == 1
    assert "the blocks do not run in GRC's Python" in capsys.readouterr().err
    assert not list(user.home.rglob("*cubesplit*"))
