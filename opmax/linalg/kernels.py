"""Compiled loops that advance many right-hand sides at once.

A block has one row a node and one column (a lane) a right-hand side. Reading a matrix entry once
for all lanes is what makes these several times faster a vector than SciPy's product. Lanes never
mix, and the loops release the interpreter lock, so blocks run side by side in threads.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from opmax.linalg.types import Indices, Matrix, Vector

Floats = NDArray[np.floating]


def _compiled(function: Callable[..., Any]) -> Any:
    options: Any = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder to cache in: a read-only install without a home.
        return numba.njit(**options)(function)


@_compiled
def _gather(start: int, stop: int, heads: Indices, weights: Floats, x: Floats, out: Floats) -> None:
    """out += the sum of weights[e] x[heads[e]] over one row's entries, four at a time."""
    while start + 4 <= stop:
        a, b, c, d = x[heads[start]], x[heads[start + 1]], x[heads[start + 2]], x[heads[start + 3]]
        wa, wb, wc, wd = weights[start], weights[start + 1], weights[start + 2], weights[start + 3]
        for k in range(len(out)):
            out[k] += (wa * a[k] + wb * b[k]) + (wc * c[k] + wd * d[k])
        start += 4
    for entry in range(start, stop):
        a, wa = x[heads[entry]], weights[entry]
        for k in range(len(out)):
            out[k] += wa * a[k]


@_compiled
def residual(
    starts: Indices, heads: Indices, weights: Vector, diagonal: Vector, b: Matrix, x: Matrix
) -> Matrix:
    """b - (diag(diagonal) - A) x, for A given by compressed rows."""
    out = np.empty_like(b)
    for i in range(len(b)):
        for k in range(b.shape[1]):
            out[i, k] = b[i, k] - diagonal[i] * x[i, k]
        _gather(starts[i], starts[i + 1], heads, weights, x, out[i])
    return out


@_compiled
def sweep(starts: Indices, heads: Indices, weights: Floats, b: Floats, x: Floats) -> None:
    """One Gauss-Seidel sweep for x = b + P x, in place. P has an empty diagonal."""
    for i in range(len(x)):
        for k in range(x.shape[1]):
            x[i, k] = b[i, k]
        _gather(starts[i], starts[i + 1], heads, weights, x, x[i])


@_compiled
def _apply(
    starts: Indices, heads: Indices, weights: Floats, p: Floats, work: Floats, out: Floats
) -> None:
    """out = (I - G) p, with G the sweep's iteration matrix. `work` must hold a copy of p."""
    for i in range(len(p)):
        for k in range(p.shape[1]):
            work[i, k] = 0
        _gather(starts[i], starts[i + 1], heads, weights, work, work[i])
        for k in range(p.shape[1]):
            out[i, k] = p[i, k] - work[i, k]


@_compiled
def _quotient(top: Vector, bottom: Vector, like: Floats) -> Floats:
    """top / bottom, or 0 in a lane that has finished or broken down."""
    ratio = top / bottom
    return np.where(np.abs(ratio) < 1e20, ratio, 0.0).astype(like.dtype)


@_compiled
def bicgstab(
    starts: Indices,
    heads: Indices,
    weights: Floats,
    b: Floats,
    shadow: Floats,
    shrink: Vector,
    steps: int,
) -> Floats:
    """Solve x = b + P x by BiCGSTAB (van der Vorst, 1992), preconditioned by one sweep.

    A lane stops once its residual has shrunk by the factor `shrink`. The caller must check x.
    """
    size, lanes = b.shape
    x, r = np.zeros_like(b), np.zeros_like(b)
    sweep(starts, heads, weights, b, r)
    p, work, v, t = r.copy(), r.copy(), np.empty_like(b), np.empty_like(b)
    rho, left = np.zeros(lanes), np.zeros(lanes)
    for i in range(size):
        for k in range(lanes):
            rho[k] += shadow[i] * r[i, k]
            left[k] += r[i, k] * r[i, k]
    goal = left * shrink**2
    for _ in range(steps):
        active = left > goal
        if not active.any():
            break
        _apply(starts, heads, weights, p, work, v)
        slope = np.zeros(lanes)
        for i in range(size):
            for k in range(lanes):
                slope[k] += shadow[i] * v[i, k]
        alpha = _quotient(rho * active, slope, b)
        for i in range(size):
            for k in range(lanes):
                r[i, k] -= alpha[k] * v[i, k]
                work[i, k] = r[i, k]
        _apply(starts, heads, weights, r, work, t)
        along, length = np.zeros(lanes), np.zeros(lanes)
        for i in range(size):
            for k in range(lanes):
                along[k] += t[i, k] * r[i, k]
                length[k] += t[i, k] * t[i, k]
        omega = _quotient(along * active, length, b)
        previous, rho, left = rho, np.zeros(lanes), np.zeros(lanes)
        for i in range(size):
            for k in range(lanes):
                x[i, k] += alpha[k] * p[i, k] + omega[k] * r[i, k]
                r[i, k] -= omega[k] * t[i, k]
            for k in range(lanes):
                rho[k] += shadow[i] * r[i, k]
                left[k] += r[i, k] * r[i, k]
        beta = _quotient(rho * alpha, previous * omega, b)
        for i in range(size):
            for k in range(lanes):
                p[i, k] = r[i, k] + beta[k] * (p[i, k] - omega[k] * v[i, k])
                work[i, k] = p[i, k]
    return x
