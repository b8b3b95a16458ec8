"""The speed of the codec. Things compared are timed in turns, so that other load hits all alike."""

import math
import os
import time
import tracemalloc
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..quantizer import allocation, reference
from ..quantizer.quantizer import Quantizer
from ..report.decoder import decode
from ..report.encoder import Encoder
from ..report.shape import SCHEMES
from . import channels

Job = Callable[[], object]
Row = dict[str, Any]

_COEFFICIENTS = 2**18  # 2 MiB
_NUMPY_SHARE = 16  # NumPy gets this part of the batch, or it would take all the time
_CALLS_IN_TURN = 4  # the first ones warm the cache


def best_times(jobs: Mapping[str, Job], seconds: float) -> dict[str, float]:
    """Each job's shortest time in seconds, after about `seconds` of running them all."""
    best = dict.fromkeys(jobs, math.inf)
    end = time.perf_counter() + seconds
    while True:
        for name, job in jobs.items():
            for _ in range(_CALLS_IN_TURN):
                start = time.perf_counter()
                job()
                best[name] = min(best[name], time.perf_counter() - start)
        if time.perf_counter() > end:
            return best


def kernels(seconds: float) -> Iterator[Row]:
    """Times as multiples of a copy. faiss always has 4 bits, and is left out if not installed."""
    for antennas in (2, 3, 4, 8, 16, 64, 256):
        for width in (3, 4, 4.5):
            x = channels.isotropic(1, _COEFFICIENTS // antennas, 1, antennas).reshape(-1, antennas)
            bits = allocation.cell_bits(antennas, "complex") + int(2 * width) * (antennas - 1)
            quantizer = Quantizer(antennas, bits)
            packed, few = quantizer.encode(x), len(x) // _NUMPY_SHARE
            jobs: dict[str, Job] = {
                "copy": partial(np.copyto, x.copy(), x),
                "encode": partial(quantizer.encode, x),
                "decode": partial(quantizer.decode, packed),
                **_faiss_jobs(x.view(np.float32)),
                "numpy_encode": partial(reference.encode, x[:few], quantizer.widths, "complex"),
                "numpy_decode": partial(
                    reference.decode, packed[:few], quantizer.widths, "complex"
                ),
            }
            times = best_times(jobs, seconds / 4)
            for name in ("numpy_encode", "numpy_decode"):
                times[name] *= len(x) / few
            copy = times.pop("copy")
            row = {"antennas": antennas, "bits_per_real": width, "copy_ns": 1e9 * copy / x.size}
            yield row | {name: taken / copy for name, taken in times.items()}


def threads(seconds: float) -> Iterator[Row]:
    """How many times faster a batch of 32 MiB goes with a thread for each core."""
    count = os.cpu_count() or 1
    x = channels.isotropic(1, 2**19, 1, 8)
    one, many = Quantizer(8, 59), Quantizer(8, 59, threads=count)
    row: Row = {"threads": count}
    for name, batch in (("encode", x), ("decode", one.encode(x))):
        jobs = {
            "one": partial(getattr(one, name), batch),
            "many": partial(getattr(many, name), batch),
        }
        times = best_times(jobs, seconds / 2)
        row[f"{name}_speedup"] = times["one"] / times["many"]
    yield row


def reports(seconds: float) -> Iterator[Row]:
    """Whole reports of a multipath channel at -20 dB, rate control included."""
    for scheme in SCHEMES:
        for antennas, subcarriers in ((4, 52), (32, 273)):
            jobs = _report_jobs(scheme, antennas, subcarriers, frames=8)
            times = best_times(jobs, seconds / 2)
            row = {"scheme": scheme, "antennas": antennas, "subcarriers": subcarriers}
            yield row | {f"{name}_us": 1e6 * taken / 8 for name, taken in times.items()}


def scaling(seconds: float) -> Iterator[Row]:
    """What ten times as much costs, from one report of 16 antennas and 200 subcarriers.

    Memory is the peak of what Python and NumPy allocate to encode and decode it.
    """
    base = {"antennas": 16, "subcarriers": 200, "frames": 1}
    for scheme in ("complex", "trellis", "wideband"):
        small = _report_jobs(scheme, **base)
        for grown in base:
            large = _report_jobs(scheme, **base | {grown: 10 * base[grown]})
            row: Row = {"scheme": scheme, "ten_times_the": grown}
            for name in small:
                times = best_times({"small": small[name], "large": large[name]}, seconds / 4)
                row[name] = times["large"] / times["small"]
            yield row | {"memory": _peak_bytes(large) / _peak_bytes(small)}


def _faiss_jobs(values: np.ndarray) -> dict[str, Job]:
    try:
        import faiss
    except ImportError:
        return {}
    faiss.omp_set_num_threads(1)
    scalar = faiss.ScalarQuantizer(values.shape[1], faiss.ScalarQuantizer.QT_4bit)
    scalar.train(values)
    return {
        "faiss_encode": partial(scalar.compute_codes, values),
        "faiss_decode": partial(scalar.decode, scalar.compute_codes(values)),
    }


def _report_jobs(scheme: str, antennas: int, subcarriers: int, frames: int) -> dict[str, Job]:
    # The same spread of delays in samples of the band, however finely it is divided.
    estimates = channels.multipath(frames, subcarriers, 1, antennas, delay_spread=0.8 / subcarriers)
    encoder = Encoder(antennas, subcarriers, scheme=scheme, target_db=-20)
    payloads = [encoder.encode(estimate) for estimate in estimates]

    def encode_all() -> None:
        for estimate in estimates:
            encoder.encode(estimate)

    def decode_all() -> None:
        for payload in payloads:
            decode(payload)

    return {"encode": encode_all, "decode": decode_all}


def _peak_bytes(jobs: Mapping[str, Job]) -> int:
    tracemalloc.start()
    try:
        for job in jobs.values():
            job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
