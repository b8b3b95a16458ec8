"""Many runs, on all cores."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing

from ..._checks import whole_number
from ._figures import Figures, compared
from ._run import measure
from ._scenario import Scenario

Measure = Callable[[Scenario], Figures]


def sweep(
    scenarios: Iterable[Scenario], jobs: int | None = None
) -> Iterator[tuple[Scenario, Figures]]:
    """Yields each scenario with what `simulate` gives for it, as they finish.

    All are checked before any runs. `jobs` is the number of processes, by default one for each
    core.
    """
    scenarios = list(scenarios)
    for scenario in scenarios:
        scenario.check()
    return swept(scenarios, jobs, measure)


def swept(
    scenarios: Iterable[Scenario], jobs: int | None, run: Measure
) -> Generator[tuple[Scenario, Figures], None, None]:
    waiting = {scenario: scenario.unsteered() for scenario in scenarios}
    # Scenarios that differ only in their feedback share the run without it.
    runs = [
        *dict.fromkeys(s for own, bare in waiting.items() for s in (bare, own)[: 1 + own.feedback])
    ]
    done: dict[Scenario, Figures] = {}
    with closing(in_parallel(runs, jobs, run)) as results:
        for finished, figures in results:
            done[finished] = figures
            for own, bare in list(waiting.items()):
                if bare in done and (steered := done.get(own if own.feedback else bare)):
                    del waiting[own]
                    yield own, compared(steered, done[bare])


def in_parallel(
    runs: list[Scenario], jobs: int | None, run: Measure
) -> Generator[tuple[Scenario, Figures], None, None]:
    jobs = min(_cores() if jobs is None else whole_number("jobs", jobs, 1), len(runs))
    if jobs <= 1:
        yield from ((scenario, run(scenario)) for scenario in runs)
        return
    others = set(multiprocessing.active_children())
    # A fork starts at once, and knows the schemes that the program has registered.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(jobs, context, _start_worker)
    try:
        futures = {pool.submit(run, scenario): scenario for scenario in runs}
        for future in as_completed(futures):
            yield futures[future], future.result()
    except BrokenProcessPool:
        raise OSError("a worker process was killed, perhaps for lack of memory") from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker() -> None:
    """Leaves Ctrl-C to the parent, and ends with it even if that is killed."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=follow_parent, daemon=True).start()
