"""Internal opinions from expressed ones: the s in [-1, 1] that brings Q s nearest to z."""

from typing import Any

import numpy as np

from opmax.linalg.system import System
from opmax.linalg.types import Mask, Vector
from opmax.runtime.progress import begin
from opmax.runtime.threads import serial_blas

# The search stops once the squared misfit is proven to be within this share of the least. On a
# small network, where steps are cheap, it goes on to the limit of rounding.
GAP, SMALL, MOST_STEPS = 1e-3, 2000, 3000


def fit_internal(
    system: System, z: Vector, counted: Mask | None = None, enough: float = 0
) -> Vector:
    """Minimize |Q s - z|^2 over the `counted` nodes, by L-BFGS-B, or until it is below `enough`."""
    from scipy.optimize import Bounds, minimize

    exact = system.multiply(z)  # s = M z, if only it stays in range.
    if np.abs(exact).max() <= 1 + 1e-6:
        return np.clip(exact, -1, 1)
    begin("fitting internal opinions")
    # A step of 1 in every variable should move Q s about as far, so each is scaled by the length
    # of its column of Q, as far as the first two terms tell: 1 / D, and the listeners' shares.
    shares = system.adjacency.data / np.repeat(system.diagonal, np.diff(system.adjacency.indptr))
    scale = np.sqrt(1 + system.with_weights(shares**2).sum(axis=0)) / system.diagonal
    gap_allowed, done = GAP if system.size > SMALL else 1e-13, False

    def misfit_and_slope(x: Vector) -> tuple[float, Vector]:
        nonlocal done
        s = x / scale
        residual = (system.inverse.solve(s) - z) * (True if counted is None else counted)
        slope = 2 * system.inverse.solve(residual, transposed=True)
        misfit = float(residual @ residual)
        # A convex function lies above its tangent, whose least value in the box is at a corner.
        done = misfit <= enough or float(np.abs(slope).sum() + slope @ s) <= gap_allowed * misfit
        return misfit, slope / scale

    def stop_when_done(intermediate_result: Any) -> None:
        if done:
            raise StopIteration

    system.inverse  # noqa: B018  # Built here, while BLAS still has its threads.
    with serial_blas():
        found = minimize(
            misfit_and_slope, np.clip(exact, -1, 1) * scale, jac=True, method="L-BFGS-B",
            bounds=Bounds(-scale, scale), callback=stop_when_done,
            options={"maxiter": MOST_STEPS, "ftol": 0, "gtol": 0},
        )  # fmt: skip
    return np.clip(found.x / scale, -1, 1)
