"""Compiled loops that advance many right-hand sides at once.

A block has one row a node and one column (a lane) a right-hand side. Reading a matrix entry once
for all lanes is what makes these several times faster a vector than SciPy's product. Lanes never
mix, and the loops release the interpreter lock, so blocks run side by side in threads.

They are plain loops that allocate nothing, which keeps their compiling short. A matrix comes as
compressed rows: `indptr`, `indices` and `weights`.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from opmax.errors import raise_if_memory
from opmax.linalg.gathering import gather_full_width
from opmax.linalg.types import LANES, Indices, Matrix, Vector

Floats = NDArray[np.floating]
# Added to every right-hand side. Otherwise a solution fades into denormal numbers, which are slow.
BACKGROUND = 1e-18
_OPTIONS: Any = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}


def _compiled(function: Callable[..., None]) -> Callable[..., None]:
    """`function` compiled by Numba, through its cache on disk for as long as that works."""
    uncached = numba.njit(**_OPTIONS)(function)
    try:
        kernel = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder to cache in: a read-only install without a home.
        return uncached

    @wraps(function)
    def call(*arguments: Any) -> None:
        nonlocal kernel
        try:
            return kernel(*arguments)
        except Exception as error:  # No kernel raises, so this is the cache, and nothing has run.
            raise_if_memory(error)
            kernel = uncached
        with suppress(Exception):  # This empties a damaged index, for the next run to fill.
            numba.njit(cache=True, **_OPTIONS)(function).recompile()
        return uncached(*arguments)

    return call


@numba.njit(inline="always")
def _gather(
    indptr: Indices, indices: Indices, weights: Floats, x: Floats, i: int, row: Floats
) -> None:
    """row = (A x)[i]. A block has LANES lanes, or one."""
    if x.shape[1] == LANES:
        gather_full_width((indptr[i], indptr[i + 1]), indices, weights, x, row)
    else:
        total = 0.0
        for entry in range(indptr[i], indptr[i + 1]):
            total += weights[np.uint64(entry)] * x[np.uint64(indices[np.uint64(entry)]), 0]
        row[0] = total


@numba.njit(inline="always")
def _tally(sizes: Floats, k: int, value: float) -> None:
    """Keep a lane's maximum norm in row 0 of `sizes`, and its 1-norm in row 1."""
    size = abs(value)
    sizes[0, k] = size if size > sizes[0, k] else sizes[0, k]
    sizes[1, k] += size


@_compiled
def lane_norms(block: Matrix, sizes: Matrix) -> None:
    """Both norms of every lane."""
    for i in range(block.shape[0]):
        for k in range(block.shape[1]):
            _tally(sizes, k, block[i, k])


@_compiled
def scale(block: Matrix, factors: Vector, diagonal: Vector, out: Floats) -> None:
    """out = block times a factor for each lane, over the diagonal."""
    for i in range(block.shape[0]):
        share = 1 / diagonal[i]
        for k in range(block.shape[1]):
            out[i, k] = block[i, k] * factors[k] * share + BACKGROUND


@_compiled
def add(block: Matrix, x: Floats, factors: Vector) -> None:
    """block += x times a factor for each lane."""
    for i in range(block.shape[0]):
        for k in range(block.shape[1]):
            block[i, k] += x[i, k] * factors[k]


@_compiled
def residual(
    indptr: Indices, indices: Indices, weights: Vector, diagonal: Vector,
    b: Matrix, x: Floats, factors: Vector, row: Vector, out: Matrix, sizes: Matrix,
) -> None:  # fmt: skip
    """out = b - M (x * factors) in double precision, with its norms in `sizes`.

    A caller who wants only the norms passes an `out` of one row.
    """
    for i in range(b.shape[0]):
        _gather(indptr, indices, weights, x, i, row)
        place = i if out.shape[0] > 1 else 0
        for k in range(b.shape[1]):
            row[k] = b[i, k] + (row[k] - diagonal[i] * x[i, k]) * factors[k]
        for k in range(b.shape[1]):
            out[place, k] = row[k]
        for k in range(b.shape[1]):
            _tally(sizes, k, row[k])


@_compiled
def sweep(
    indptr: Indices, indices: Indices, weights: Floats, diagonal: Floats,
    b: Floats, x: Floats, omega: Floats, row: Floats, sizes: Floats,
) -> None:  # fmt: skip
    """Do one Gauss-Seidel sweep for x = b + P x in place, with each lane's step times its omega.

    `sizes` gets the norms of the rows' residuals, each taken just before its row is updated.
    """
    for i in range(x.shape[0]):
        _gather(indptr, indices, weights, x, i, row)
        for k in range(x.shape[1]):
            row[k] += b[i, k] - x[i, k]
        for k in range(x.shape[1]):
            x[i, k] += omega[k] * row[k]
        for k in range(x.shape[1]):
            _tally(sizes, k, row[k] * diagonal[i])


@_compiled
def apply(
    indptr: Indices,
    indices: Indices,
    weights: Floats,
    p: Floats,
    work: Floats,
    row: Floats,
    out: Floats,
) -> None:
    """out = (I - G) p, with G the sweep's iteration matrix. `work` must hold a copy of p."""
    for i in range(p.shape[0]):
        _gather(indptr, indices, weights, work, i, row)
        for k in range(p.shape[1]):
            work[i, k] = row[k]
        for k in range(p.shape[1]):
            out[i, k] = p[i, k] - row[k]


@_compiled
def dots(u: Floats, v: Floats, shadow: Floats, sums: Matrix) -> None:
    """u'v, u'u and u'shadow for each lane."""
    for i in range(u.shape[0]):
        for k in range(u.shape[1]):
            value = np.float64(u[i, k])
            sums[0, k] += value * v[i, k]
            sums[1, k] += value * value
            sums[2, k] += value * shadow[i]


@_compiled
def combine(out: Floats, own: Floats, u: Floats, a: Floats, v: Floats, b: Floats) -> None:
    """out = own out + a u + b v, with factors for each lane."""
    for i in range(out.shape[0]):
        for k in range(out.shape[1]):
            out[i, k] = own[k] * out[i, k] + a[k] * u[i, k] + b[k] * v[i, k]
