"""How many threads this process may use."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

import psutil
import scipy.linalg  # noqa: F401  # SciPy's BLAS must be loaded before the controller looks for it.
from threadpoolctl import ThreadpoolController

from opmax.runtime.memory import free_address_space

Item = TypeVar("Item")
Result = TypeVar("Result")

# Every thread holds several blocks of vectors, and memory bandwidth runs out soon after this.
MAX_THREADS = 4
# Under `ulimit -v`, a thread's stack, heap and BLAS buffer all count, used or not.
ROOM_FOR_THREADS = 2**30
_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_limiting = threading.Lock()


def cores() -> int:
    """The number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def threads() -> int:
    """The number of threads for work on independent blocks."""
    if free_address_space() < ROOM_FOR_THREADS:
        return 1
    return min(_threads.get() or cores(), MAX_THREADS)


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread: on small operands its threads cost more than they save."""
    # The limit may cover the whole process, yet only the thread that set it can lift it. So one
    # thread at a time sets it, and any other leaves it alone.
    is_ours = _limiting.acquire(blocking=False)
    try:
        with _controller().limit(limits=1, user_api="blas") if is_ours else nullcontext():
            yield
    finally:
        if is_ours:
            _limiting.release()


@contextmanager
def share_machine(processes: int) -> Iterator[None]:
    """Use 1/`processes` of the cores, with serial BLAS so that rounding does not depend on it."""
    token = _threads.set(max(1, cores() // processes))
    try:
        with serial_blas():
            yield
    finally:
        _threads.reset(token)


def in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Map `work` over `items`, in order, on the threads that this process may use."""
    if len(items) <= 1 or threads() == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(threads()) as pool:
        try:
            yield from pool.map(work, items)
        finally:
            pool.shutdown(cancel_futures=True)


def exit_with_parent(parent: int) -> None:
    """End this process soon after its parent has ended, whatever it is then doing."""

    def watch() -> None:
        while psutil.Process().ppid() == parent and psutil.pid_exists(parent):
            time.sleep(0.2)
        os._exit(1)

    with suppress(RuntimeError):  # No new thread can be started.
        threading.Thread(target=watch, daemon=True).start()
