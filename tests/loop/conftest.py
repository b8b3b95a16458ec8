import gc

import pytest


@pytest.fixture(autouse=True, scope="module")
def free_buffers():
    """Linux has 4096 shared memory segments for all programs, and every buffer takes one."""
    yield
    gc.collect()
