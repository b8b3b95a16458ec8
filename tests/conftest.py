"""Settings for the whole suite."""

import importlib
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Set before NumPy and Matplotlib load: BLAS threads only compete with the other test workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")

TESTS = Path(__file__).resolve().parent
GNURADIO_FOLDERS = [TESTS / name for name in ("blocks", "loop", "install")]
NO_CAPTURES = "no captures beside the checkout"


def gnuradio_error():
    try:
        importlib.import_module("gnuradio.gr")
    except ImportError as error:
        return str(error)
    return None


def pytest_addoption(parser):
    parser.addoption(
        "--without-gnuradio",
        action="store_true",
        help="leave out the tests that need GNU Radio",
    )
    parser.addoption(
        "--forbid-skips",
        action="store_true",
        help="fail if a test that needs GNU Radio is skipped",
    )


def pytest_ignore_collect(collection_path, config):
    if config.getoption("--without-gnuradio") and collection_path in GNURADIO_FOLDERS:
        return True
    return None


def pytest_configure(config):
    if config.getoption("--without-gnuradio") and config.getoption("--forbid-skips"):
        raise pytest.UsageError("--without-gnuradio skips what --forbid-skips requires.")
    if not config.getoption("--without-gnuradio") and (error := gnuradio_error()):
        raise pytest.UsageError(
            f"GNU Radio does not load ({error}). Run scripts/test, or pass --without-gnuradio."
        )


def fail_if_wrongly_skipped(node, report):
    required = node.config.getoption("--forbid-skips") and any(
        node.path.is_relative_to(folder) for folder in GNURADIO_FOLDERS
    )
    if required and report.skipped and NO_CAPTURES not in str(report.longrepr):
        report.outcome = "failed"
        report.longrepr = f"Tests that need GNU Radio may not be skipped: {report.longrepr}"


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    fail_if_wrongly_skipped(item, (yield).get_result())


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector):
    fail_if_wrongly_skipped(collector, (yield).get_result())


@pytest.fixture(scope="session")
def shared_data():
    """A folder of real captures beside the checkout, for the tests that can use one."""
    folder = TESTS.parent.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip(NO_CAPTURES)
    return folder


@pytest.fixture
def own_table(monkeypatch):
    """The schemes that a test registers go with it."""
    registry = importlib.import_module("cubesplit.report.schemes.registry")
    monkeypatch.setattr(registry, "_table", dict(registry._table))
    monkeypatch.setattr(importlib.import_module("cubesplit.report.framing"), "_recent_shapes", {})
