"""Long jobs on all processors."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Mapping, MutableSequence, Sequence
from functools import partial
from typing import TypeVar

from daemon.base.errors import RunError

T = TypeVar("T")
Job = Callable[[Callable[[float], None]], T]  # tells its argument the share that is done

_LOOK_EVERY_S = 0.2
_shared: list[MutableSequence[float]] = []  # in a worker: the share done of each job


def run_jobs(
    jobs: Mapping[str, Job[T]], progress: Callable[[str, float], None], first: Sequence[str] = ()
) -> dict[str, T]:
    """Jobs and results must pickle. `first` names the long ones, which should not come last.

    `progress` is told each job's name and the share that is done, several times a second.
    """
    # A worker has a processor to itself, and the matrices are too small to share out.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    context = multiprocessing.get_context("spawn")
    shares = context.RawArray("d", len(jobs))
    names = sorted(jobs, key=lambda name: name not in first)
    with context.Pool(min(len(jobs), os.cpu_count() or 1), _begin, (shares,)) as pool:
        workers = multiprocessing.active_children()
        running = {n: pool.apply_async(_work, (jobs[n], slot)) for slot, n in enumerate(names)}
        while waiting := [result for result in running.values() if not result.ready()]:
            waiting[0].wait(_LOOK_EVERY_S)
            if not all(worker.is_alive() for worker in workers):
                raise RunError("a worker process died before it had finished")
            for name, share in zip(names, shares, strict=True):
                progress(name, share)
        return {name: running[name].get() for name in jobs}


def _begin(shares: MutableSequence[float]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C the parent ends its workers
    _shared.append(shares)


def _work(job: Job[T], slot: int) -> T:
    report = partial(_shared[0].__setitem__, slot)
    result = job(report)
    report(1.0)
    return result
