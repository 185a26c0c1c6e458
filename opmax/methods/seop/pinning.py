"""The expressed opinion problem: what a given sequence of pins gains."""

import numpy as np
from scipy.linalg import lu_factor, solve_triangular

from opmax.linalg.types import Indices, Matrix, Vector
from opmax.methods.plan import Plan, Steps, plan_from_steps
from opmax.methods.problem import Problem
from opmax.runtime.memory import require_memory
from opmax.runtime.threads import serial_blas


def pin_all(problem: Problem, nodes: Indices) -> Plan:
    """The plan that pins `nodes` in turn.

    Pinning i gains g_i (v_i - z_i) / q_ii, and leaves the other nodes with the Schur complement
    of q_ii in [[Q, v - z], [g', 0]]. So one elimination in pick order gives the whole curve.
    A pick of strength W has q_ii + 1 / W in place of q_ii.
    """
    with serial_blas():
        bordered = bordered_submatrix(problem, nodes)
        # LAPACK would swap rows for a larger pivot. But q_ii is the largest entry of its column
        # under any pins, and with each row scaled below the last, rounding cannot change that.
        scales = np.geomspace(1, 1e-100, len(nodes))
        factors, _ = lu_factor(scales[:, None] * bordered[:-1], check_finite=False)
        upper = factors / scales[:, None]
        gain_rates = solve_triangular(upper[:, :-1], bordered[-1, :-1], "T", check_finite=False)
    return pinned_plan(problem, nodes, upper[:, -1], gain_rates, upper.diagonal())


def bordered_submatrix(problem: Problem, nodes: Indices) -> Matrix:
    """Return [[Q + I / W, v - z], [g', 0]] among `nodes`. To minimize, g is negated."""
    count = len(nodes)
    require_memory(24 * count**2, f"Pinning {count:,} nodes", "Lower the budget.")
    bordered = np.zeros((count + 1, count + 1))
    bordered[:count, count] = (problem.targets - problem.expressed)[nodes]
    bordered[count, :count] = problem.direction * problem.contribution[nodes]
    bordered[:count, :count] = problem.system.inverse.entries(nodes, nodes)
    bordered[range(count), range(count)] += problem.inverse_strength
    return bordered


def pinned_plan(
    problem: Problem, nodes: Indices, distances: Vector, gain_rates: Vector, pivots: Vector
) -> Plan:
    """Build the plan from each pick's values at its turn.

    `distances` is v - z, `pivots` is q_ii + 1 / W, and `gain_rates` is g over the pivot.
    """
    targets = problem.targets[nodes]
    ends = targets - distances * problem.inverse_strength / pivots
    steps = Steps(nodes, targets - distances, ends, problem.costs[nodes], distances * gain_rates)
    return plan_from_steps(problem, steps)
