"""Drawing GRC flowgraphs, and compiling them."""

import os
import subprocess
from pathlib import Path

import yaml
from flowgraph_tools import TIMEOUT

ROOT = Path(__file__).resolve().parents[2]
ROUNDTRIP = ROOT / "examples" / "roundtrip.grc"
EXAMPLES = sorted(set(ROOT.glob("examples/*.grc")) - {ROUNDTRIP})


def grcc(folder, *flowgraphs):
    home = folder.parent / "grc_home"  # for all tests: GRC takes seconds to fill its cache there
    home.mkdir(exist_ok=True)
    environment = {**os.environ, "HOME": str(home), "GRC_BLOCKS_PATH": str(ROOT / "grc")}
    command = ["grcc", "-o", folder, *flowgraphs]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=TIMEOUT)


class Drawing:
    def __init__(self, name):
        self.name = name
        self.data = yaml.safe_load(ROUNDTRIP.read_text())
        self.data["options"]["parameters"]["id"] = name
        self.data.update(blocks=[], connections=[])

    def add(self, name, kind, **parameters):
        parameters = {key: str(value) for key, value in parameters.items()}
        states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
        self.data["blocks"].append(dict(name=name, id=kind, parameters=parameters, states=states))

    def connect(self, *ends):
        self.data["connections"].append([str(end) for end in ends])

    def fill(self, name, ports, vlen, type="complex"):
        self.add(f"into_{name}", "blocks_null_source", type=type, vlen=vlen)
        for port in range(ports):
            self.connect(f"into_{name}", 0, name, port)

    def drain(self, name, ports, vlen):
        self.add(f"from_{name}", "blocks_null_sink", type="complex", vlen=vlen, num_inputs=ports)
        for port in range(ports):
            self.connect(name, port, f"from_{name}", port)

    def save(self, home):
        path = home / f"{self.name}.grc"
        path.write_text(yaml.safe_dump(self.data))
        return path

    def compile(self, home):
        return grcc(home, self.save(home))
