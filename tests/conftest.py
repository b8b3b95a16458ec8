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


def pytest_ignore_collect(collection_path, config):
    if config.getoption("--without-gnuradio") and collection_path in GNURADIO_FOLDERS:
        return True
    return None


def pytest_configure(config):
    if not config.getoption("--without-gnuradio") and (error := gnuradio_error()):
        raise pytest.UsageError(
            f"GNU Radio does not load ({error}). Run scripts/test, or pass --without-gnuradio."
        )


@pytest.fixture(scope="session")
def shared_data():
    """A folder of real captures beside the checkout, for the tests that can use one."""
    folder = TESTS.parent.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("no captures beside the checkout")
    return folder
