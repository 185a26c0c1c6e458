"""Running under an address-space limit (`ulimit -v`), where libraries fail oddly or hang."""

import os
import sys

from opmax.errors import OpmaxError, lacks_memory

# Loading NumPy and SciPy takes nearly this much address space, and can hang with less.
LEAST_BYTES = 320 * 2**20
# Below this, the 80 MB that OpenBLAS sets aside for each core is better spent on the network.
AMPLE_BYTES = 8 * 2**30
# No library that we load asks for more than this at once.
LARGEST_LIBRARY = 200 * 2**20


def _limit() -> int | None:
    if sys.platform != "linux":
        return None
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def adapt_to_memory_limit() -> None:
    """Under a low limit, use one OpenBLAS thread, or fail at once. Call before importing NumPy."""
    if (limit := _limit()) is None or limit >= AMPLE_BYTES:
        return
    if limit < LEAST_BYTES:
        raise OpmaxError(memory_advice())
    os.environ["OPENBLAS_NUM_THREADS"] = "1"


def is_out_of_memory(error: Exception) -> bool:
    """Whether `error` is a memory error, or a library that failed to load close to the limit."""
    if lacks_memory(error):
        return True
    if (limit := _limit()) is None or not isinstance(error, ImportError | SystemError):
        return False
    import psutil

    return limit - psutil.Process().memory_info().vms < LARGEST_LIBRARY


def memory_advice() -> str:
    """The out-of-memory error message."""
    if limit := _limit():
        return (
            f"Out of memory, under a limit of {limit / 2**20:,.0f} MB. Raise it with `ulimit -v`: "
            "the libraries alone take up to 1 GB of address space."
        )
    return "Out of memory. Free some, or use a smaller network or budget."
