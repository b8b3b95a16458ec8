"""Sends a million packets each way, with restarts, and prints the memory as it goes.

.venv/bin/python tests/link/soak_link.py
"""

import resource

from link_rig import Rig

PACKETS = 1_000_000


def main():
    rig = Rig(2, snr_db=22, doppler=2, lead=16000)
    flows, arrived, sizes = rig.down + rig.up, [0, 0], []
    rig.down_load = rig.up_load = [1000]
    for flow in flows:
        flow.size = 16
    while min(arrived) < PACKETS:
        rig.run(500)
        for index, flow in enumerate(flows):
            arrived[index] += len(flow.arrived) - 1
            del flow.arrived[:-1]
        sizes.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
        print(f"{arrived[0]} down, {arrived[1]} up: at most {sizes[-1]:.1f} MiB")
        (rig.base if len(sizes) % 2 else rig.stations[0]).restart()
    assert sizes[-1] - sizes[1] < 4, "the memory grew"


if __name__ == "__main__":
    main()
