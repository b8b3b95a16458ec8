"""A user with an empty home folder, who knows nothing of the checkout's .venv."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pip
import pybind11
import pytest

ROOT = Path(__file__).resolve().parents[2]
BASE_PYTHON = Path(sys.executable).resolve()
WHEELS = Path(sys.prefix, "wheels")

SOURCES = ["CMakeLists.txt", "LICENSE", "MANIFEST.yml", "README.md", "pyproject.toml", ".gitignore"]
SOURCE_FOLDERS = ["cmake", "examples", "grc", "lib", "python", "scripts", "tests"]

needs_clean_system = pytest.mark.skipif(
    subprocess.run([BASE_PYTHON, "-I", "-c", "import cubesplit"], capture_output=True).returncode
    == 0,
    reason="gr-cubesplit is also installed system-wide, and GRC would find that one",
)


class Account:
    def __init__(self, home):
        self.home = home
        (home / "tmp").mkdir(parents=True)
        dropped = ("PYTHON", "PIP_", "GRC_", "XDG_", "VIRTUAL_ENV", "DISPLAY")
        self.env = {k: v for k, v in os.environ.items() if not k.startswith(dropped)}
        self.env.update(
            HOME=str(home),
            TMPDIR=str(home / "tmp"),
            PIP_CONFIG_FILE=os.devnull,
            PIP_DISABLE_PIP_VERSION_CHECK="1",
            PIP_NO_INDEX="1",
            PIP_FIND_LINKS=WHEELS.as_uri(),
            # With the same headers and relative paths as .venv's build, ccache has every object.
            CMAKE_ARGS=f"-Dpybind11_DIR='{pybind11.get_cmake_dir()}'",
        )
        if shutil.which("ccache"):
            self.env.setdefault("CXX", sysconfig.get_config_var("CXX"))  # as pip's builds choose
            self.env.update(
                CMAKE_CXX_COMPILER_LAUNCHER="ccache",
                CCACHE_BASEDIR=str(home),
                CCACHE_DIR=subprocess.check_output(
                    ["ccache", "--get-config", "cache_dir"], text=True
                ).strip(),
            )

    def run(self, *command, status=0, cwd=None, **env):
        result = subprocess.run(
            [str(word) for word in command],
            cwd=cwd or self.home,
            env=self.env | {name: str(value) for name, value in env.items()},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert result.returncode == status, f"{command}\n{result.stdout}\n{result.stderr}"
        return result

    def copy_checkout(self):
        copy = self.home / "gr-cubesplit"
        for name in SOURCE_FOLDERS:
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        for name in SOURCES:
            shutil.copy(ROOT / name, copy)
        return copy

    def pip_install(self, requirement, folder="venv"):
        """Installs into a new environment that sees GNU Radio, and returns the environment."""
        venv = self.home / folder
        self.run(BASE_PYTHON, "-m", "venv", "--system-site-packages", "--without-pip", venv)
        # Unpacking and compiling a pip of its own would take longer than the install.
        (packages,) = venv.glob("lib/python*/site-packages")
        (packages / "pip").symlink_to(Path(pip.__file__).parent)
        self.run(venv / "bin/python", "-m", "pip", "install", requirement)
        return venv

    def check_main_job(self, python, installed_in, route="flowgraph", **env):
        script = shutil.copy(Path(__file__).with_name("main_job.py"), self.home)
        result = json.loads(self.run(python, script, route, **env).stdout.splitlines()[-1])
        assert result["share_of_ideal_gain"] > 0.98
        assert len(result["files"]) == (3 if route == "flowgraph" else 2)
        for file in result["files"].values():
            assert Path(file).is_relative_to(installed_in)
        assert not Path(result["numpy"]).is_relative_to(self.home), "NumPy was replaced"

    def check_grc_example(self, examples, **env):
        """Compiles and runs a flowgraph as GRC does: with its own Python."""
        output = self.home / "generated"
        self.run("grcc", "-o", output, examples / "roundtrip.grc", **env)
        (script,) = output.glob("*.py")
        result = self.run(BASE_PYTHON, script, **env)
        assert "Traceback" not in result.stderr
