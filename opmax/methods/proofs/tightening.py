"""Tightening a bound for as long as the time limit allows.

Choose a floor between the plan's benefit and the bound, and consider only the plans that gain more
than the floor. Their neighbour averages lie in narrower intervals (interval_tightening.py). With
those, a new search proves a smaller bound for them, which narrows the intervals again. At every
moment, no plan at all gains more than the larger of the floor and that bound.

The floor is raised just fast enough for the two to meet by the deadline. If they meet sooner, a new
pass starts from a lower floor.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from opmax.linalg.types import Matrix
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem
from opmax.methods.proofs.bound import DualState, after_search
from opmax.methods.proofs.deadline import Deadline
from opmax.methods.proofs.interval_tightening import Scope, narrowed
from opmax.methods.proofs.intervals import to_target_intervals

# Each round takes STEPS steps of search, with the step size reset to that of step RESUME_AT.
STEPS, RESUME_AT = 30, 120
# A pass has at most MOST_ROUNDS. None follows a pass that closes a NEGLIGIBLE share of the gap.
MOST_ROUNDS, NEGLIGIBLE = 80, 0.02
# Where a pass puts its floor at first, between the plan's benefit (0) and the bound (1).
FIRST_FLOOR = 0.42


def tighter_bounds(
    problem: Problem, plan: Plan, start: DualState, deadline: Deadline
) -> Iterator[float]:
    """Yield a valid bound after each round, not always a smaller one. Raises TimeUp."""
    listed = start.point.nodes
    submatrix = problem.system.inverse.entries(listed, listed, deadline.check)
    best, before = start.dual_bound.bound, np.inf
    while before - best > NEGLIGIBLE * (start.dual_bound.bound - plan.benefit):
        before, floor = best, plan.benefit + FIRST_FLOOR * (best - plan.benefit)
        for bound in _one_pass(problem, plan, start, submatrix, floor, deadline):
            best = min(best, bound)
            yield bound


def _one_pass(
    problem: Problem,
    plan: Plan,
    now: DualState,
    submatrix: Matrix,
    floor: float,
    deadline: Deadline,
) -> Iterator[float]:
    listed, dual_bound, started = now.point.nodes, now.dual_bound, time.monotonic()
    scope = Scope(now.pinnable, now.intervals, to_target_intervals(problem, now.pinnable, deadline))
    for done in range(1, MOST_ROUNDS + 1):
        if (gap := dual_bound.bound - floor) <= 0:
            return
        scope = narrowed(scope, problem, listed, submatrix, dual_bound, gap, deadline)
        point = replace(now.point, steps=min(now.point.steps, RESUME_AT))
        trial = DualState(point, scope.pinnable, scope.pinned, dual_bound)
        if (found := after_search(trial, problem, plan, submatrix, STEPS, deadline)) is None:
            return
        now, dual_bound = found, min(dual_bound, found.dual_bound, key=lambda each: each.bound)
        yield max(floor, dual_bound.bound)
        fitting = 0.9 * deadline.left() * done / (time.monotonic() - started)
        rounds_left = max(min(fitting, MOST_ROUNDS - done), 2)
        floor = max(floor, dual_bound.bound - gap * (1 - 1 / rounds_left))
