"""The expressed opinion problem: what a given sequence of pins gains."""

import numpy as np

from opmax.linalg.types import Indices, Matrix, Vector
from opmax.methods.plan import Plan, Steps, plan_of
from opmax.methods.problem import Problem
from opmax.runtime.memory import require_memory
from opmax.runtime.threads import serial_blas

PANEL = 64


def pin_all(problem: Problem, nodes: Indices) -> Plan:
    """The plan that pins `nodes` in turn.

    Pinning i gains g_i (v_i - z_i) / q_ii, and leaves the other nodes with the Schur complement
    of q_ii in [[Q, v - z], [g', 0]]. So one elimination in pick order gives the whole curve.
    A pick of strength W has q_ii + 1 / W in place of q_ii.
    """
    count = len(nodes)
    with serial_blas():
        _eliminate(bordered := bordered_submatrix(problem, nodes))
    distances, gain_rates = bordered[:count, count].copy(), bordered[count, :count].copy()
    return pinned_plan(problem, nodes, distances, gain_rates, bordered.diagonal()[:count])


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


def _eliminate(matrix: Matrix) -> None:
    """Do a blocked LU factorization in place, without pivoting. The last row is never a pivot."""
    count = len(matrix) - 1
    for start in range(0, count, PANEL):
        stop = min(start + PANEL, count)
        for i in range(start, stop):
            matrix[i, i:] -= matrix[i, start:i] @ matrix[start:i, i:]
            matrix[i + 1 :, i] -= matrix[i + 1 :, start:i] @ matrix[start:i, i]
            matrix[i + 1 :, i] /= matrix[i, i]
        matrix[stop:, stop:] -= matrix[stop:, start:stop] @ matrix[start:stop, stop:]


def pinned_plan(
    problem: Problem, nodes: Indices, distances: Vector, gain_rates: Vector, pivots: Vector
) -> Plan:
    """Build the plan from each pick's values at its turn.

    `distances` is v - z, `pivots` is q_ii + 1 / W, and `gain_rates` is g over the pivot.
    """
    targets = problem.targets[nodes]
    ends = targets - distances * problem.inverse_strength / pivots
    steps = Steps(nodes, targets - distances, ends, problem.costs[nodes], distances * gain_rates)
    return plan_of(problem, steps)
