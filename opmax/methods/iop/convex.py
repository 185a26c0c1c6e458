"""IOP under an objective, which is a convex program.

The method is spectral projected gradient (Birgin, Martinez and Raydan, 2000), at two solves a step.
F is concave, so no plan gains more than the best plan for F's tangent does: the Frank-Wolfe gap.
"""

from dataclasses import replace

import numpy as np

from opmax.linalg.types import Vector
from opmax.methods.iop.siop import paid_shares
from opmax.methods.objective import Objective
from opmax.methods.plan import Plan, Steps, plan_from_steps
from opmax.methods.problem import Problem
from opmax.methods.scoring import shared_gains
from opmax.model.tie_breaking import ranked
from opmax.notes import warn
from opmax.runtime.progress import begin
from opmax.runtime.threads import serial_blas

GAP = 0.99e-4  # As a share of the benefit.
MOST_STEPS = 5000
# A step may lower the benefit, but not below the lowest of the last MEMORY steps.
MEMORY = 10


def optimal_plan(problem: Problem) -> Plan:
    """Return a plan proven to reach 99.99% of the optimum, its moves sorted by gain per cost."""
    objective = problem.objective
    assert objective is not None
    begin("optimizing")
    with serial_blas():
        moves, bound = _optimal_moves(problem, objective)
    nodes = np.flatnonzero(np.abs(moves) > 1e-12)
    ends = (problem.opinions + moves).clip(*problem.bounds)[nodes]
    lengths = np.abs(moves[nodes])
    steps = Steps(nodes, problem.opinions[nodes], ends, problem.costs[nodes] * lengths, 0 * ends)
    steps = shared_gains(problem, objective, steps)
    plan = plan_from_steps(
        problem, steps.only(ranked(steps.gains / lengths / problem.divisors[nodes], 0))
    )
    return replace(plan, upper_bound=max(bound, plan.benefit), proof="dual point")


def _optimal_moves(problem: Problem, objective: Objective) -> tuple[Vector, float]:
    s, inverse = problem.opinions, problem.system.inverse
    moves, z = np.zeros(len(s)), inverse.solve(s)
    gradient, benefits, bound = objective.gradient(s, z), [0.0], np.inf
    step_size = 1 / max(np.abs(gradient).max(), 1e-100)
    for _ in range(MOST_STEPS):
        gap = _best_linear_gain(problem, gradient) - gradient @ moves
        bound = min(bound, benefits[-1] + float(gap))
        if bound - benefits[-1] <= max(GAP * benefits[-1], problem.least_gain):
            break
        step = _projected(problem, moves + step_size * gradient) - moves
        z_step = inverse.solve(step)
        gradient_step = objective.gradient(s + moves + step, z + z_step) - gradient
        # Along the step, F rises by slope t - curvature t^2 / 2 for a length t.
        slope = float(gradient @ step)
        curvature = max(float(-gradient_step @ step), 1e-200)
        if slope <= 0:  # Only rounding is left.
            break
        is_safe = benefits[-1] + slope - curvature / 2 >= min(benefits[-MEMORY:]) + 1e-4 * slope
        length = 1 if is_safe else slope / curvature
        moves, z = moves + length * step, z + length * z_step
        gradient = gradient + length * gradient_step
        benefits.append(benefits[-1] + length * slope - length**2 * curvature / 2)
        step_size = min(step @ step / curvature, 1e6 / max(np.abs(gradient).max(), 1e-100))
    else:
        warn("the search stopped short of 99.99%. The plan's bound still holds.")
    return moves, float(bound)


def _room(problem: Problem, slopes: Vector) -> Vector:
    """How far each opinion may move in the direction of its slope."""
    return np.abs(problem.bound_toward(slopes) - problem.opinions)


def _best_linear_gain(problem: Problem, gradient: Vector) -> float:
    """Return the largest gradient' moves that the budget allows: SIOP's, on the gradient."""
    order = np.argsort(-np.abs(gradient) / problem.divisors)
    lengths = _room(problem, gradient)
    shares = paid_shares((problem.costs * lengths)[order], problem.budget)
    return float((np.abs(gradient) * lengths)[order] @ shares)


def _projected(problem: Problem, wanted: Vector) -> Vector:
    """Return the affordable moves nearest to `wanted`: each is cut in proportion to its price."""
    from scipy.optimize import brentq  # Slow to import, and no other plan needs it.

    sizes, prices = np.abs(wanted), problem.costs
    limits = _room(problem, wanted)

    def lengths(shortening: float) -> Vector:
        return (sizes - shortening * prices).clip(0, limits)

    def excess(shortening: float) -> float:
        return float(prices @ lengths(shortening)) - problem.budget

    if excess(0) <= 0:
        return np.sign(wanted) * lengths(0)
    most = 2 * (sizes[prices > 0] / prices[prices > 0]).max()
    found = lengths(brentq(excess, 0, most, xtol=1e-300, maxiter=500, disp=False))
    if (spent := prices @ found) > problem.budget:  # By rounding.
        found[prices > 0] *= problem.budget / spent
    return np.sign(wanted) * found
