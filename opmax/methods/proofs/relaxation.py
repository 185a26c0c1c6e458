"""The bound of the linear program, for heavy weights, where the bound of verify.py is loose.

With heavy weights one pin moves nearly everyone, and a plan is limited mainly because no opinion
can pass the target. Let w be the audience, negated to minimize. For any multipliers pi,

    w z  =  pi s  +  sum_i [ (w - M' pi)_i z_i  +  pi_i D_i e_i ]

Each node's term is largest at an end of its interval, with the node free or pinned. HiGHS only
suggests pi, and the bound is evaluated here.
"""

from dataclasses import replace

import numpy as np

from opmax.linalg.types import Mask, Vector
from opmax.methods.problem import Problem
from opmax.methods.proofs.deadline import Deadline
from opmax.methods.proofs.highs import maximize
from opmax.methods.proofs.intervals import to_target_intervals
from opmax.methods.proofs.program import pinning_program
from opmax.methods.proofs.verify import contribution_residual, knapsack_bound


def relaxed_bound(problem: Problem, pinnable: Mask, gain_unit: float, deadline: Deadline) -> float:
    """Return an upper bound for plans among `pinnable`, or infinity if HiGHS runs out of time."""
    nobody, system = np.zeros(0, dtype=int), problem.system
    program = pinning_program(problem, pinnable, nobody, gain_unit, deadline, every_node=True)
    duals = maximize(replace(program, integers=0), deadline).duals
    if duals is None or not np.isfinite(duals).all():
        return np.inf
    # The program's first rows are the equations divided by D, and its objective is already g D e.
    extra = duals[: system.size] * (gain_unit / problem.opinion_unit) / system.diagonal
    return _proven_by(extra, problem, pinnable, deadline)


def _proven_by(extra: Vector, problem: Problem, pinnable: Mask, deadline: Deadline) -> float:
    """Return the bound on the benefit for the multipliers pi = g + extra.

    The benefit is w z less its value before any pin, g s. Taking that off pi s leaves `extra` s.
    """
    system, v, pinned_share = problem.system, problem.targets, problem.pinned_share
    pi = problem.direction * problem.contribution + extra
    slope = problem.direction * problem.audience - system.multiply(pi, transposed=True)
    # With u = v - y, a free node has z = v - u, and a pinned one has e = pinned_share u more.
    u = np.stack(to_target_intervals(problem, pinnable, deadline))
    free = (slope * (v - u)).max(axis=0)
    pinned = (slope * (v - u) + (slope + pi * system.diagonal) * pinned_share * u).max(axis=0)
    pins, _ = knapsack_bound(np.where(pinnable, pinned - free, 0), problem)
    error = contribution_residual(problem) + 1e-14 * (np.abs(pi) @ system.diagonal)
    return float(extra @ problem.opinions + free.sum() + pins + problem.opinion_unit * error)
