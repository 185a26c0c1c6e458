"""Doing runs on this machine, in this process or in several."""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, suppress
from multiprocessing import Pipe, resource_tracker
from multiprocessing.connection import Connection
from queue import SimpleQueue

from opmax.errors import OpmaxError
from opmax.experiments.execution.batches import Batch, pickle_batch
from opmax.experiments.execution.input_cache import Inputs
from opmax.experiments.execution.tasks import RunRecord
from opmax.experiments.execution.worker import Records, Worker
from opmax.runtime.own_process import tune_own_process
from opmax.runtime.threads import exit_with_parent

Finished = Generator[tuple[str, RunRecord], None, None]
# On Windows, loky starts no more than about 60, and we would wait for ever for the rest.
MOST_WORKERS = 60 if sys.platform == "win32" else sys.maxsize
# Without this variable, a random.py in the working folder would shadow the standard library's
# module in a new Python process.
_SAFE_PATH, _OURS = "PYTHONSAFEPATH", "set by opmax"
_environment_lock = threading.Lock()
# The state of a worker process.
_inputs: dict[str, Inputs] = {}
_worker = Worker()


def run_here(batches: Sequence[Batch], inputs: Mapping[str, Inputs], jobs: int) -> Finished:
    """Yield each task's key and record as it finishes."""
    jobs = min(jobs, len(batches), MOST_WORKERS)
    if jobs <= 1:
        # Work in the main thread: only it receives Ctrl-C, and other threads cannot be stopped.
        worker = Worker()
        for batch in batches:
            yield from worker.run_batch(batch, inputs[batch[0].inputs_key], 1)
        return

    # Unlike the standard pool, loky needs neither a fork nor a `__main__` guard in the caller.
    from loky import ProcessPoolExecutor
    from loky.backend import get_context

    # Send the inputs through a pipe. As `initargs`, large inputs would block this process while a
    # worker starts, and for ever if the worker dies.
    reader, writer = Pipe(duplex=False)
    _start_resource_trackers()
    pool = ProcessPoolExecutor(
        jobs,
        initializer=_init_worker,
        initargs=(reader, get_context().Lock(), os.getpid()),
        # loky would mistake a solver's set-up for a memory leak, and restart the worker.
        env={"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18", _SAFE_PATH: os.environ.get(_SAFE_PATH) or _OURS},
    )
    finished = False
    try:
        # Start the pool from another thread: KeyboardInterrupt is raised in the main thread, where
        # it could leave the pool half started or holding a lock.
        with reader, ThreadPoolExecutor(1, initializer=_block_ctrl_c) as starter:
            done = starter.submit(_submit_batches, pool, batches, jobs).result()
        for _ in range(jobs):
            writer.send(inputs)
        for _ in batches:
            yield from done.get().result()
        finished = True
    except (BrokenExecutor, BrokenPipeError):
        raise OpmaxError(
            "A worker process died, perhaps for lack of memory. Finished runs are kept: "
            "run the same command again, with fewer --jobs."
        ) from None
    finally:
        pool.shutdown(kill_workers=not finished)
        writer.close()


def _start_resource_trackers() -> None:
    """Start the two processes that clean up after a pool, before Ctrl-C is blocked.

    Starting them later would unblock SIGINT. They can only inherit this process's environment, so
    PYTHONSAFEPATH is set here while they start.
    """
    from loky.backend import resource_tracker as lokys_tracker

    with _environment_lock:
        os.environ.setdefault(_SAFE_PATH, _OURS)
        try:
            lokys_tracker.ensure_running()
            if os.name == "posix":
                resource_tracker.ensure_running()
        finally:
            _unset_safe_path()


def _unset_safe_path() -> None:
    if os.environ.get(_SAFE_PATH) == _OURS:
        del os.environ[_SAFE_PATH]


def _block_ctrl_c() -> None:
    """Block SIGINT in this thread. Workers inherit the signal mask, so it covers their imports."""
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _submit_batches(
    pool: Executor, batches: Sequence[Batch], jobs: int
) -> SimpleQueue[Future[Records]]:
    """Submit every batch, which starts the workers. The queue receives each as it finishes."""
    done: SimpleQueue[Future[Records]] = SimpleQueue()
    for batch in batches:
        pool.submit(_work, pickle_batch(batch), jobs).add_done_callback(done.put)
    return done


def _init_worker(reader: Connection, lock: AbstractContextManager[bool], parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent handles Ctrl-C.
    exit_with_parent(parent)
    tune_own_process()
    _unset_safe_path()  # A script that a plug-in starts may import from its own folder.
    with lock, suppress(EOFError, OSError):  # The parent was killed, so this process will exit.
        _inputs.update(reader.recv())


def _work(parcel: bytes, jobs: int) -> Records:
    batch = pickle.loads(parcel)
    return _worker.run_batch(batch, _inputs[batch[0].inputs_key], jobs)
