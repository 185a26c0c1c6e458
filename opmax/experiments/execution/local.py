"""Doing runs on this machine, in this process or in several."""

import os
import pickle
import signal
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from functools import partial
from itertools import groupby

from opmax.errors import OpmaxError
from opmax.experiments.execution.batches import Batch, Outcomes, packed, perform
from opmax.experiments.execution.input_cache import Inputs
from opmax.experiments.execution.tasks import Outcome
from opmax.runtime.threads import in_threads, leave_with, threads

Finished = Generator[tuple[str, Outcome], None, None]
SMALL_NETWORK = 20_000
_inputs: dict[str, Inputs] = {}


def run_here(batches: Sequence[Batch], inputs: Mapping[str, Inputs], jobs: int) -> Finished:
    """Yield each task's key and outcome as it finishes."""
    jobs = min(jobs, len(batches))
    if jobs <= 1:
        yield from _in_this_process(batches, inputs)
        return

    # Unlike the standard pool, loky needs neither a fork nor a guard in the caller's script.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        jobs,
        initializer=_settle_in,
        initargs=(inputs, os.getpid()),
        # loky would take a solver's set-up for a leak, and restart the worker that holds it.
        env={"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"},
    )
    finished = False
    try:
        for future in as_completed([pool.submit(_work, packed(batch), jobs) for batch in batches]):
            yield from future.result()
        finished = True
    except BrokenExecutor:
        raise OpmaxError(
            "A worker process died, perhaps for lack of memory. Finished runs are kept: "
            "run the same command again, with fewer --jobs."
        ) from None
    finally:
        pool.shutdown(kill_workers=not finished)


def _in_this_process(batches: Sequence[Batch], inputs: Mapping[str, Inputs]) -> Finished:
    """One run on a small network cannot keep the cores busy, so several go side by side."""

    def is_light(batch: Batch) -> bool:
        is_small = inputs[batch[0].inputs].network.n_nodes < SMALL_NETWORK
        return is_small and all(task.is_thread_safe for task in batch)

    def work(at_once: int, batch: Batch) -> Outcomes:
        return perform(batch, inputs[batch[0].inputs], at_once)

    for light, group in groupby(batches, is_light):
        alike = list(group)
        if light:
            finished = in_threads(partial(work, min(threads(), len(alike))), alike)
        else:
            finished = map(partial(work, 1), alike)
        for outcomes in finished:
            yield from outcomes


def _settle_in(inputs: Mapping[str, Inputs], parent: int) -> None:
    _inputs.update(inputs)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    leave_with(parent)


def _work(parcel: bytes, jobs: int) -> Outcomes:
    batch = pickle.loads(parcel)
    return perform(batch, _inputs[batch[0].inputs], jobs)
