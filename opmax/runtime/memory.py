"""How much memory this process may still use."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import psutil
from scipy.linalg import blas

from opmax.errors import OpmaxError

MEMBERSHIP, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# For cgroups 2 and 1: the files with the limit and the use, and the part of it that can be evicted.
_UNIFIED = ("memory.max", "memory.current", "inactive_file")
_LEGACY = ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")
# NumPy and SciPy each bring an OpenBLAS, which takes a buffer at its first use.
BLAS_BUFFERS = 80 * 2**20


def free_memory() -> int:
    """Bytes that can still be allocated, within any container or address-space limit."""
    limits = [psutil.virtual_memory().available, free_address_space(), *_room_in_cgroups()]
    return int(max(min(limits), 0))


def free_address_space() -> float:
    """What `ulimit -v` leaves, or infinity."""
    process = psutil.Process()
    if hasattr(process, "rlimit") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        return limit - process.memory_info().vms
    return math.inf


def _room_in_cgroups() -> Iterator[int]:
    """Yield the free memory of this process's cgroup and of each ancestor that has a limit."""
    try:
        memberships = [line.split(":", 2) for line in MEMBERSHIP.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, name in memberships:
        if controllers and "memory" not in controllers.split(","):
            continue
        limit, usage, evictable = _LEGACY if controllers else _UNIFIED
        group = Path(name.lstrip("/"))
        for folder in (CGROUPS / controllers / part for part in (group, *group.parents)):
            with suppress(OSError, ValueError):  # No such group in this container, or no limit.
                room = int((folder / limit).read_text()) - int((folder / usage).read_text())
                yield room + _statistic(folder, evictable)


def _statistic(group: Path, name: str) -> int:
    with suppress(OSError, ValueError):
        words = (group / "memory.stat").read_text().split()
        return int(words[words.index(name) + 1])
    return 0


@cache
def reserve_blas_buffers() -> None:
    """Under `ulimit -v`, have BLAS take its memory now, once, before the first solve."""
    room = free_address_space()
    if room < BLAS_BUFFERS:
        raise MemoryError
    if room < math.inf:
        # OpenBLAS retries a failed allocation forever, so allocate its buffers while there is room.
        square = np.ones((300, 300))
        blas.dgemm(1.0, square @ square, square)


def fits(size: float) -> bool:
    """Whether `size` bytes can be allocated with room to spare."""
    return size < 2**25 or size < 0.7 * free_memory()


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse work that would not fit, before any of it is done."""
    if not fits(size):
        raise OpmaxError(
            f"{what} needs {size / 1e9:,.2f} GB of memory, and {free_memory() / 1e9:,.2f} GB "
            "is free. " + remedy
        )
