import gc

import pytest
from grc_tools import EXAMPLES, grcc


@pytest.fixture(autouse=True, scope="module")
def free_buffers():
    """Linux has 4096 shared memory segments for all programs, and every buffer takes one."""
    yield
    gc.collect()


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    """A folder with the Python code of the examples."""
    folder = tmp_path_factory.mktemp("examples")
    done = grcc(folder, *EXAMPLES)
    assert done.returncode == 0, done.stdout + done.stderr
    return folder
