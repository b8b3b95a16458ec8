"""The module builds, tests, installs and uninstalls like any other out-of-tree module."""

import sysconfig
from pathlib import Path

import pybind11
import pytest
import scipy
import tqdm
from user_account import BASE_PYTHON, ROOT, Account

PACKAGES = ("cubesplit", "gnuradio/cubesplit")


def libraries_folder(user):
    """Stands for `apt install python3-scipy python3-tqdm`, where only .venv has them."""
    folder = user.home / "libraries"
    folder.mkdir()
    for package in (Path(module.__file__).parent for module in (scipy, tqdm)):
        if package.is_relative_to(sysconfig.get_path("purelib")):
            for path in package.parent.glob(f"{package.name}*"):
                (folder / path.name).symlink_to(path)
    return folder


@pytest.mark.timeout(900)
def test_cmake_installs_the_main_job_and_takes_it_away_again(tmp_path):
    user = Account(tmp_path / "home")
    libraries = user.env["PYTHONPATH"] = str(libraries_folder(user))
    checkout, prefix = user.copy_checkout(), user.home / "prefix"
    build = checkout / "build" / "cmake"
    options = [f"-DCMAKE_INSTALL_PREFIX={prefix}", f"-Dpybind11_DIR={pybind11.get_cmake_dir()}"]
    user.run("cmake", "-S", checkout, "-B", build, "-G", "Ninja", *options)
    user.run("cmake", "--build", build)
    ctest = user.run("ctest", "--output-on-failure", "--exclude-regex", "pytest", cwd=build)
    assert "0 tests failed out of 3" in ctest.stdout
    user.run("cmake", "--install", build)

    away = checkout.rename(user.home / "away")
    (packages,) = prefix.glob("lib*/python3*/*-packages")
    blocks = prefix / "share/gnuradio/grc/blocks"
    env = {"PYTHONPATH": f"{packages}:{libraries}", "GRC_BLOCKS_PATH": blocks}
    assert {path.name for path in blocks.iterdir()} == {p.name for p in ROOT.glob("grc/*.yml")}
    assert all((packages / name / "py.typed").exists() for name in PACKAGES)
    user.check_main_job(BASE_PYTHON, prefix, **env)
    user.check_grc_example(prefix / "share/gnuradio/examples/cubesplit", **env)
    advice = user.run(prefix / "bin/cubesplit", "doctor", status=1).stdout
    assert f"export PYTHONPATH={packages}" in advice

    away.rename(checkout)
    user.run("cmake", "--build", build, "--target", "uninstall")
    assert not [path for path in prefix.rglob("*") if path.is_file() or "cubesplit" in path.name]
