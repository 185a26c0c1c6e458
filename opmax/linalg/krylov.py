"""A single solve by BiCGSTAB, which needs no set-up and no compiling."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.blas import daxpy, ddot

from opmax.linalg.residual import TOLERANCE, norm
from opmax.linalg.types import Sparse, Vector

MAX_STEPS, MAX_PASSES = 150, 3


def iterate(
    adjacency: Sparse,
    diagonal: Vector,
    vector: Vector,
    transposed: bool,
    tolerance: float = TOLERANCE,
) -> Vector | None:
    """Q vector or Q' vector, or None unless the true residual passes the stopping rule."""
    coupling = adjacency.T if transposed else adjacency
    share = 1 / diagonal

    def scaled(x: Vector) -> Vector:
        """Return M' D^-1 x if transposed, or else D^-1 M x. Both are I less a contraction."""
        product = coupling @ (x * share) if transposed else (coupling @ x) * share
        return np.subtract(x, product, out=product)

    error = scale = float(norm(vector, transposed))
    solution = np.zeros(len(vector))
    residual = vector
    for _ in range(MAX_PASSES if scale else 0):
        # The iteration sees a hub's residual divided by its degree, so it must aim lower for M.
        shrink = min(tolerance * scale / error, 1e-2) * (1 if transposed else 1e-2)
        with np.errstate(all="ignore"):
            if transposed:
                solution += error * share * bicgstab(scaled, residual / error, shrink)
            else:
                solution += error * bicgstab(scaled, residual / error * share, shrink)
            residual = vector - diagonal * solution + coupling @ solution
        error = float(norm(residual, transposed))
        if not tolerance * scale < error < scale:
            break
    return solution if error <= tolerance * scale else None


def bicgstab(apply: Callable[[Vector], Vector], r: Vector, shrink: float) -> Vector:
    """BiCGSTAB on the right-hand side `r`, which it overwrites. The caller must check the result.

    SciPy's spends a third of its time on temporary vectors. This one works in place.
    """
    x = np.zeros_like(r)
    p = r.copy()
    shadow = r.copy()
    rho = ddot(r, r)
    goal = rho * shrink**2
    for _ in range(MAX_STEPS):
        v = apply(p)
        slope = ddot(shadow, v)
        if not slope:
            break
        alpha = rho / slope
        x, r = daxpy(p, x, a=alpha), daxpy(v, r, a=-alpha)
        if not ddot(r, r) > goal:
            break
        t = apply(r)
        omega = ddot(t, r) / (ddot(t, t) or 1)
        x = daxpy(r, x, a=omega)
        r = daxpy(t, r, a=-omega)
        previous = rho
        rho = ddot(shadow, r)
        if not (ddot(r, r) > goal and previous * omega):
            break
        p = daxpy(v, p, a=-omega)
        p *= rho * alpha / (previous * omega)
        p = daxpy(r, p)
    return x
