"""Each way of installing with pip runs the main job, with the checkout gone."""

import json
import shutil
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest
from user_account import BASE_PYTHON, ROOT, Account, needs_clean_system

pytestmark = pytest.mark.timeout(900)


@pytest.fixture
def user(tmp_path):
    return Account(tmp_path / "home")


def build(user, kind):
    checkout = user.copy_checkout()
    user.run(sys.executable, "-m", "build", f"--{kind}", "--outdir", "dist", checkout)
    shutil.rmtree(checkout)
    (archive,) = (user.home / "dist").iterdir()
    return archive


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build(Account(tmp_path_factory.mktemp("builder")), "wheel")


@pytest.fixture(scope="module")
def venv(wheel, tmp_path_factory):
    # The name is awkward on purpose: install-grc writes it into a line of Python.
    return Account(tmp_path_factory.mktemp("owner")).pip_install(wheel, "Zoë's venv; 100%")


def test_the_wheel_runs_the_main_job(user, venv):
    user.check_main_job(venv / "bin/python", venv)


def test_the_wheel_has_the_grc_files_and_does_not_hide_gnuradio(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    assert "gnuradio/cubesplit/__init__.py" in names
    assert "gnuradio/__init__.py" not in names
    assert {"cubesplit/py.typed", "cubesplit/_native.pyi", "gnuradio/cubesplit/py.typed"} <= names
    assert {f"cubesplit/share/grc/{path.name}" for path in ROOT.glob("grc/*.yml")} <= names
    assert any(name.endswith("/LICENSE") for name in names)


def test_the_sdist_runs_the_main_job(user):
    sdist = build(user, "sdist")
    with tarfile.open(sdist) as archive:
        assert not [name for name in archive.getnames() if name.endswith((".so", ".pyc"))]
    venv = user.pip_install(sdist)
    user.check_main_job(venv / "bin/python", venv)


def test_a_git_url_runs_the_main_job(user):
    checkout = user.copy_checkout()
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        user.run("git", *words, cwd=checkout)
    venv = user.pip_install(f"git+{checkout.as_uri()}")
    shutil.rmtree(checkout)
    user.check_main_job(venv / "bin/python", venv)


@needs_clean_system
def test_install_grc_makes_flowgraphs_run_from_grc_until_it_is_undone(user, venv):
    command = (venv / "bin/python", venv / "bin/cubesplit")
    installed = json.loads(user.run(*command, "install-grc", "--json").stdout)
    assert installed["blocks"] == len(list(ROOT.glob("grc/*.block.yml")))
    examples = Path(installed["examples"])
    assert examples.is_relative_to(venv)

    user.check_grc_example(examples)
    user.check_main_job(BASE_PYTHON, venv)
    path = user.run(BASE_PYTHON, "-c", "import sys; print(sys.path)").stdout
    assert "100%" not in path, "other programs must not see the environment"
    doctor = json.loads(user.run(*command, "doctor", "--json").stdout)
    assert {check["name"]: check["status"] for check in doctor["checks"]}["GRC"] == "ok"

    user.run(*command, "install-grc", "--uninstall")
    assert not list(user.home.rglob("*cubesplit*"))
    assert "No module" in user.run(BASE_PYTHON, "-c", "import cubesplit", status=1).stderr


def test_the_codec_and_commands_work_without_gnuradio(user, venv):
    # An empty module in front of each package leaves the rest of the system's packages in view.
    hidden = user.home / "hidden"
    hidden.mkdir()
    for name in ("gnuradio", "pmt"):
        (hidden / f"{name}.py").write_text(f"raise ModuleNotFoundError(name={name!r})")
    python = venv / "bin/python"
    user.check_main_job(python, venv, "codec", PYTHONPATH=hidden)
    import_everything = """
import cubesplit, importlib, pkgutil
from cubesplit import *
for module in pkgutil.walk_packages(cubesplit.__path__, "cubesplit."):
    if not module.name.endswith("__main__"):
        try:
            importlib.import_module(module.name)
        except ImportError as error:
            assert error.name in ("h5py", "matplotlib", "sigmf"), module.name
"""
    user.run(python, "-c", import_everything, PYTHONPATH=hidden)
    assert "inspect" in user.run(python, "-m", "cubesplit", "--help", PYTHONPATH=hidden).stdout
    (line,) = user.run(
        python, "-m", "cubesplit", "install-grc", status=1, PYTHONPATH=hidden
    ).stderr.splitlines()
    assert "GNU Radio Companion does not load" in line
