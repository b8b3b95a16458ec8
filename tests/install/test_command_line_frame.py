"""What every command gets from `cubesplit.cli.main`."""

import sys
from importlib import metadata

import pytest

from cubesplit import cli
from cubesplit._extras import require

COMMAND = '''
"""Fail 100% of the time."""
import builtins

def add_arguments(parser):
    parser.add_argument("error")

def run(arguments):
    if arguments.error == "missing":
        open("/no/such/capture.npy")
    raise getattr(builtins, arguments.error)("first line\\nsecond line")
'''


@pytest.fixture
def failing_command(tmp_path, monkeypatch):
    (tmp_path / "always_fail.py").write_text(COMMAND)
    (tmp_path / "_helper.py").write_text("raise AssertionError('a helper is not a command')")
    monkeypatch.setattr(cli, "__path__", [*cli.__path__, str(tmp_path)])
    yield "always-fail"
    sys.modules.pop("cubesplit.cli.always_fail", None)


def exit_status(*words):
    with pytest.raises(SystemExit) as stop:
        cli.main(words)
    return stop.value.code


def test_version_is_that_of_the_distribution(capsys):
    assert exit_status("--version") == 0
    assert capsys.readouterr().out == f"cubesplit {metadata.version('gr-cubesplit')}\n"


def test_commands_are_found_and_described(failing_command, capsys):
    assert exit_status("--help") == 0
    assert "always-fail Fail 100% of the time." in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize("name", cli._command_names())
def test_every_command_has_help(name, capsys):
    assert exit_status(name, "--help") == 0
    assert capsys.readouterr().out.startswith(f"usage: cubesplit {name}")


@pytest.mark.parametrize("error", ["ValueError", "OSError"])
def test_an_error_is_one_line(failing_command, error, capsys):
    assert cli.main([failing_command, error]) == 1
    assert capsys.readouterr().err == "cubesplit: error: first line second line\n"


def test_a_failed_import_points_to_the_doctor(failing_command, capsys):
    assert cli.main([failing_command, "ImportError"]) == 1
    assert capsys.readouterr().err.endswith("second line (cubesplit doctor may tell why)\n")


def test_a_missing_file_is_named(failing_command, capsys):
    assert cli.main([failing_command, "missing"]) == 1
    assert "/no/such/capture.npy: No such file" in capsys.readouterr().err


def test_ctrl_c_ends_without_a_traceback(failing_command, capsys):
    assert cli.main([failing_command, "KeyboardInterrupt"]) == 130
    assert capsys.readouterr().err == "cubesplit: interrupted\n"


def test_a_usage_error_is_one_line(failing_command, capsys):
    assert exit_status(failing_command) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "cubesplit always-fail --help" in line


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ImportError, match=r"h5py is not installed.*gr-cubesplit\[hdf5\]"):
        require("h5py", "hdf5")
