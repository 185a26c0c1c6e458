"""Compiled loops that advance many right-hand sides at once.

A block has one row a node and one column (a lane) a right-hand side. Reading a matrix entry once
for all lanes is what makes these several times faster a vector than SciPy's product. Lanes never
mix, and the loops release the interpreter lock, so blocks run side by side in threads.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from opmax.linalg.types import LANES, Indices, Matrix, Vector

Floats = NDArray[np.floating]
_emitted: Any = intrinsic  # Callers do not pass its first argument, which its types cannot say.


def _compiled(function: Callable[..., Any]) -> Any:
    options: Any = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder to cache in: a read-only install without a home.
        return numba.njit(**options)(function)


@_emitted
def _gather_full_width(
    _: Any, span: Any, heads: Any, weights: Any, x: Any, out: Any, i: Any
) -> Any:
    """`_gather` for LANES lanes, with the sum held in vector registers throughout.

    Numba's own loops store and reload the sum at every entry, and take twice as long.
    """

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        start, stop = cgutils.unpack_tuple(code, arguments[0])
        kinds_and_values = zip(signature.args[1:5], arguments[1:5], strict=True)
        columns, values, source, target = (
            context.make_array(kind)(context, code, value).data for kind, value in kinds_and_values
        )
        lanes, int32 = ir.VectorType(context.get_data_type(x.dtype), LANES), ir.IntType(32)

        def row_of(array: Any, index: Any) -> Any:
            return code.gep(code.bitcast(array, lanes.as_pointer()), [index])

        total = cgutils.alloca_once_value(code, code.load(row_of(target, arguments[5]), align=1))
        with cgutils.for_range(code, stop, start=start, intp=start.type) as entry:
            head, weight = (
                code.load(code.gep(array, [entry.index])) for array in (columns, values)
            )
            weight = code.insert_element(lanes(None), weight, int32(0))
            weight = code.shuffle_vector(weight, weight, ir.VectorType(int32, LANES)(None))
            term = code.fmul(weight, code.load(row_of(source, head), align=1))
            code.store(code.fadd(code.load(total), term), total)
        code.store(code.load(total), row_of(target, arguments[5]), align=1)

    alike = x.dtype == out.dtype == weights.dtype and x.layout == out.layout == "C"
    return (numba.void(span, heads, weights, x, out, i), generate) if alike else None


@numba.njit(inline="always")
def _gather(
    starts: Indices, heads: Indices, weights: Floats, x: Floats, out: Floats, i: int
) -> None:
    """Add row i of A x to row i of `out`, for A given by compressed rows."""
    if x.shape[1] == LANES:
        _gather_full_width((starts[i], starts[i + 1]), heads, weights, x, out, i)
    else:
        for entry in range(starts[i], starts[i + 1]):
            for k in range(x.shape[1]):
                out[i, k] += weights[entry] * x[heads[entry], k]


@_compiled
def residual(
    starts: Indices, heads: Indices, weights: Vector, diagonal: Vector, b: Matrix, x: Matrix
) -> Matrix:
    """b - (diag(diagonal) - A) x, for A given by compressed rows."""
    out = np.empty_like(b)
    for i in range(len(b)):
        for k in range(b.shape[1]):
            out[i, k] = b[i, k] - diagonal[i] * x[i, k]
        _gather(starts, heads, weights, x, out, i)
    return out


@_compiled
def sweep(starts: Indices, heads: Indices, weights: Floats, b: Floats, x: Floats) -> None:
    """One Gauss-Seidel sweep for x = b + P x, in place. P has an empty diagonal."""
    for i in range(len(x)):
        for k in range(x.shape[1]):
            x[i, k] = b[i, k]
        _gather(starts, heads, weights, x, x, i)


@_compiled
def _apply(
    starts: Indices, heads: Indices, weights: Floats, p: Floats, work: Floats, out: Floats
) -> None:
    """out = (I - G) p, with G the sweep's iteration matrix. `work` must hold a copy of p."""
    for i in range(len(p)):
        for k in range(p.shape[1]):
            work[i, k] = 0
        _gather(starts, heads, weights, work, work, i)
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
            left[k] += np.float64(r[i, k]) ** 2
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
                along[k] += np.float64(t[i, k]) * r[i, k]
                length[k] += np.float64(t[i, k]) ** 2
        omega = _quotient(along * active, length, b)
        previous, rho, left = rho, np.zeros(lanes), np.zeros(lanes)
        for i in range(size):
            for k in range(lanes):
                x[i, k] += alpha[k] * p[i, k] + omega[k] * r[i, k]
                r[i, k] -= omega[k] * t[i, k]
            for k in range(lanes):
                rho[k] += shadow[i] * r[i, k]
                left[k] += np.float64(r[i, k]) ** 2
        beta = _quotient(rho * alpha, previous * omega, b)
        for i in range(size):
            for k in range(lanes):
                p[i, k] = r[i, k] + beta[k] * (p[i, k] - omega[k] * v[i, k])
                work[i, k] = p[i, k]
    return x
