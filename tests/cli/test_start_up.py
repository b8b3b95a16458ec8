import subprocess
import sys

CODE = """
import sys
import cubesplit.cli.decode, cubesplit.cli.encode
print("scipy" in sys.modules, "Station" in dir(cubesplit), hasattr(cubesplit, "Stations"))
print(cubesplit.modem.__name__)
sys.modules["scipy"] = None
try:
    cubesplit.Station
except ImportError as error:
    print(error)
"""


def test_the_link_loads_on_first_use():
    lines = subprocess.check_output([sys.executable, "-c", CODE], text=True, timeout=60).split("\n")
    assert lines[:2] == ["False True False", "cubesplit.modem"]
    assert "scipy" in lines[2]
    assert lines[2].endswith("Run: cubesplit doctor")
