"""An approximate solution of x = b + P x, by sweeps while they do well and then by BiCGSTAB.

Where distrust or light weights make influence fade quickly, Gauss-Seidel sweeps gain a digit in
two, and nothing is cheaper. Elsewhere a few slow modes remain, which BiCGSTAB removes.
"""

from typing import Any, NamedTuple

import numpy as np

from opmax.linalg import kernels
from opmax.linalg.kernels import Floats
from opmax.linalg.types import Indices, Vector

MAX_STEPS, MAX_SWEEPS = 200, 500
# Sweeps go on while each leaves no more than this share of the residual.
GOOD_RATE = 0.5
# Over-relaxing speeds up the slowest modes, and holds the quickest to a rate of OMEGA - 1.
OMEGA = 1.1


class Scaled(NamedTuple):
    """P = D^-1 A as compressed rows, and D, in one precision."""

    starts: Indices
    heads: Indices
    weights: Floats
    diagonal: Floats


def aligned(shape: tuple[int, ...], kind: Any, zeros: bool = False) -> Floats:
    """A block whose rows start at cache lines, so that gathering one touches the fewest."""
    size = int(np.prod(shape)) * np.dtype(kind).itemsize
    raw = (np.zeros if zeros else np.empty)(size + 128, np.uint8)
    start = -raw.ctypes.data % 128
    return raw[start : start + size].view(kind).reshape(shape)


def correction(
    matrix: Scaled, b: Floats, shrink: Vector, summed: bool, sweeps_only: bool
) -> Floats:
    """Aim to take each lane's residual from norm 1 down to `shrink`. The caller must check."""
    x, row, before = (
        aligned(b.shape, b.dtype, zeros=True),
        np.empty(b.shape[1], b.dtype),
        np.ones(b.shape[1]),
    )
    omega = np.ones(b.shape[1], b.dtype)
    aim = np.maximum(shrink / 2, 3 * np.finfo(b.dtype).eps)
    for done in range(1, MAX_SWEEPS + 1):
        sizes = np.zeros((2, b.shape[1]), b.dtype)
        kernels.sweep(*matrix, b, x, omega, row, sizes)
        met = sizes[int(summed)].astype(float)
        rate = np.minimum(met / np.maximum(before, 1e-30), 1)
        left, before = met * rate, met  # The next sweep would meet about this much.
        if not (open_ := left > aim).any():
            break
        if sweeps_only or done < 3:
            continue
        over_relaxed = omega > 1
        omega[rate > 2 * (OMEGA - 1)] = OMEGA
        if np.median(np.where(over_relaxed, rate, rate / 1.4)[open_]) > GOOD_RATE:
            if (left > 30 * np.finfo(b.dtype).eps)[open_].any():  # Or else it is only rounding.
                _bicgstab(matrix, b, x, np.where(open_, aim / np.maximum(left, 1e-30), np.inf))
            break
    return x


def _bicgstab(matrix: Scaled, b: Floats, x: Floats, shrink: Vector) -> None:
    """Improve x by BiCGSTAB (van der Vorst, 1992), preconditioned by one sweep. It overwrites b."""
    kind, lanes = b.dtype, b.shape[1]
    r, p, v, work = (aligned(b.shape, kind) for _ in range(4))
    t, row, one = b, np.empty(lanes, kind), np.ones(lanes, kind)
    # The usual shadow, the first residual, breaks down at once on a unit vector.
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
