"""Tuning for a process that opmax owns: the command line's, or a worker's.

The library never calls this, since its process belongs to the caller.
"""

import gc

LARGEST_REUSED_BLOCK = 8 * 2**20


def tune_own_process() -> None:
    """Make garbage collection rarer, and have the C library reuse large blocks."""
    # The libraries make many objects that live to the end. Searching those for garbage while they
    # load would take much of a small command's time.
    gc.set_threshold(100_000)
    # glibc reuses freed blocks only up to the largest size that it has seen freed. It returns
    # larger ones to the system, and faulting those in again takes a sixth of Table 2's time.
    bytes(LARGEST_REUSED_BLOCK)
