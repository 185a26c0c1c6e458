"""An approximate solution of M x = D b, written as x = b + P x with P = D^-1 A.

Gauss-Seidel sweeps come first. Where distrust or light weights make influence fade quickly, they
gain a digit every two sweeps, and nothing is cheaper. If they slow down, BiCGSTAB takes over.
"""

from typing import Any, NamedTuple

import numpy as np

from opmax.linalg import kernels
from opmax.linalg.kernels import Floats
from opmax.linalg.types import Indices, Vector

MAX_STEPS, MAX_SWEEPS = 200, 500
# Sweeps go on while each leaves no more than this share of the residual.
GOOD_RATE = 0.5
# The factor of over-relaxation. It helps slow lanes, but no lane can then beat the rate OMEGA - 1.
OMEGA = 1.1


class Scaled(NamedTuple):
    """P = D^-1 A in compressed sparse rows, and D, both in single or both in double precision."""

    indptr: Indices
    indices: Indices
    weights: Floats
    diagonal: Floats


def aligned(shape: tuple[int, ...], kind: Any, zeros: bool = False) -> Floats:
    """Return an array that starts on a cache line, so that each row spans the fewest lines."""
    size = int(np.prod(shape)) * np.dtype(kind).itemsize
    raw = (np.zeros if zeros else np.empty)(size + 128, np.uint8)
    start = -raw.ctypes.data % 128
    return raw[start : start + size].view(kind).reshape(shape)


def correction(
    matrix: Scaled, b: Floats, shrink: Vector, summed: bool, sweeps_only: bool
) -> Floats:
    """Return an approximate solution for each lane of `b`. The caller must check the residuals.

    Each lane's residual starts at norm 1, and the aim is `shrink`. That is the 1-norm if `summed`,
    and else the maximum norm.
    """
    x = aligned(b.shape, b.dtype, zeros=True)
    row = np.empty(b.shape[1], b.dtype)
    before = np.ones(b.shape[1])
    omega = np.ones(b.shape[1], b.dtype)
    aim = np.maximum(shrink / 2, 3 * np.finfo(b.dtype).eps)
    for done in range(1, MAX_SWEEPS + 1):
        sizes = np.zeros((2, b.shape[1]), b.dtype)
        kernels.sweep(*matrix, b, x, omega, row, sizes)
        residual = sizes[int(summed)].astype(float)
        rate = np.minimum(residual / np.maximum(before, 1e-30), 1)
        left, before = residual * rate, residual  # About what this sweep has left.
        if not (unfinished := left > aim).any():
            break
        if sweeps_only or done < 3:
            continue
        over_relaxed = omega > 1
        omega[rate > 2 * (OMEGA - 1)] = OMEGA
        if np.median(np.where(over_relaxed, rate, rate / 1.4)[unfinished]) > GOOD_RATE:
            above_rounding = left > 30 * np.finfo(b.dtype).eps
            if above_rounding[unfinished].any():
                _bicgstab(matrix, b, x, np.where(unfinished, aim / np.maximum(left, 1e-30), np.inf))
            break
    return x


def _bicgstab(matrix: Scaled, b: Floats, x: Floats, shrink: Vector) -> None:
    """Improve x by BiCGSTAB (van der Vorst, 1992), preconditioned by one sweep. It overwrites b."""
    kind, lanes = b.dtype, b.shape[1]
    r, p, v, work = (aligned(b.shape, kind) for _ in range(4))
    t, row, one = b, np.empty(lanes, kind), np.ones(lanes, kind)
    # The usual shadow residual, the first residual, breaks down at once if b is a unit vector.
    shadow = np.random.default_rng(0).random(len(b), np.float32).astype(kind) + 0.5

    def dots(u: Floats, other: Floats) -> Vector:
        kernels.dots(u, other, shadow, sums := np.zeros((3, lanes)))
        return sums

    def apply(u: Floats, out: Floats) -> None:
        work[:] = u
        kernels.apply(*matrix[:3], u, work, row, out)

    r[:] = x
    kernels.sweep(*matrix, b, r, one, row, np.zeros((2, lanes), kind))
    r -= x
    p[:] = r
    _, left, rho = dots(r, r)
    goal = left * np.minimum(shrink, 1) ** 2
    for _ in range(MAX_STEPS):
        if not (active := left > goal).any():
            break
        apply(p, v)
        alpha = _quotient(rho * active, dots(v, v)[2], kind)
        kernels.combine(r, one, v, -alpha, v, 0 * one)
        apply(r, t)
        along, length, _ = dots(t, r)
        omega = _quotient(along * active, length, kind)
        kernels.combine(x, one, p, alpha, r, omega)
        kernels.combine(r, one, t, -omega, t, 0 * one)
        previous, (_, left, rho) = rho, dots(r, r)
        beta = _quotient(rho * alpha, previous * omega, kind)
        kernels.combine(p, beta, r, one, v, -beta * omega)


def _quotient(top: Vector, bottom: Vector, kind: Any) -> Floats:
    """top / bottom, or 0 in a lane that has finished or broken down."""
    with np.errstate(all="ignore"):
        ratio = top / bottom
    return np.where(np.abs(ratio) < 1e15, ratio, 0).astype(kind)
