"""How much memory and how many threads this process may use."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import psutil
import scipy.linalg  # noqa: F401  # SciPy's BLAS must be loaded before the controller looks for it.
from threadpoolctl import ThreadpoolController

from opmax.errors import OpmaxError

Item = TypeVar("Item")
Result = TypeVar("Result")

# Every thread holds several blocks of vectors, and memory bandwidth runs out soon after this.
MAX_THREADS = 4
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_holding = threading.Lock()
_holders: list[Any] = []


def cores() -> int:
    """The number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def threads() -> int:
    """The number of threads for work on independent blocks."""
    return min(_threads.get() or cores(), MAX_THREADS)


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread: on small operands its threads cost more than they save."""
    # The limit belongs to the whole process, so only the last thread to leave may lift it.
    with _holding:
        _holders.append(_holders[0] if _holders else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _holding:
            limit = _holders.pop()
            if not _holders:
                limit.restore_original_limits()


@contextmanager
def share_machine(processes: int) -> Iterator[None]:
    """Take one share of the cores, and make rounding the same whatever the share is."""
    token = _threads.set(max(1, cores() // processes))
    try:
        with serial_blas():
            yield
    finally:
        _threads.reset(token)


def in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Map `work` over `items`, in order, on the threads that this process may use."""
    if threads() == 1 or len(items) <= 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(threads()) as pool:
        try:
            yield from pool.map(work, items)
        finally:
            pool.shutdown(cancel_futures=True)


def free_memory() -> int:
    """Bytes that can still be allocated, within any container or address-space limit."""
    process = psutil.Process()
    used = process.memory_info()
    free = [psutil.virtual_memory().available]
    for name in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            free.append(int(Path(name).read_text()) - used.rss)
    if hasattr(process, "rlimit") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        free.append(limit - used.vms)
    return min(free)


def fits(size: float) -> bool:
    """Whether `size` bytes can be allocated with room to spare."""
    return size < 2**25 or size < 0.7 * free_memory()


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse work that would not fit, before any of it is done."""
    if not fits(size):
        raise OpmaxError(
            f"{what} needs {size / 1e9:,.1f} GB of memory, and {free_memory() / 1e9:,.1f} GB "
            f"is free. {remedy}"
        )
