"""Spending more time on a bound, by ruling out the plans that come near it.

Take a floor below the bound. The plans that gain more than the floor hear less widely than plans in
general (interval_tightening.py), so a new search bounds them more tightly, which narrows them
again. At every moment, no plan gains more than the floor or the latest bound. The floor is raised
just fast enough for the two to meet by the deadline. If they meet sooner, a new pass starts lower
down.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from opmax.linalg.types import Matrix
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem
from opmax.methods.proofs.bound import DualState, searched
from opmax.methods.proofs.deadline import Deadline
from opmax.methods.proofs.interval_tightening import Scope, narrowed
from opmax.methods.proofs.intervals import shift_intervals

# Each round's steps of search are as long as they were after RESUME_AT steps.
STEPS, RESUME_AT = 30, 120
# More rounds in a pass hardly lower the bound. Nor does a pass that gains less than this share.
MOST_ROUNDS, NEGLIGIBLE = 80, 0.02
# Where a pass puts its floor at first, between the plan's benefit (0) and the bound (1).
FIRST_FLOOR = 0.42


def tighter_bounds(
    problem: Problem, plan: Plan, start: DualState, deadline: Deadline
) -> Iterator[float]:
    """A valid bound after each round, not always lower than the last. Raises TimeUp."""
    listed = start.point.nodes
    block = problem.system.inverse.entries(listed, listed, deadline.check)
    best, before = start.verdict.bound, np.inf
    while before - best > NEGLIGIBLE * (start.verdict.bound - plan.benefit):
        before, floor = best, plan.benefit + FIRST_FLOOR * (best - plan.benefit)
        for bound in _one_pass(problem, plan, start, block, floor, deadline):
            best = min(best, bound)
            yield bound


def _one_pass(
    problem: Problem, plan: Plan, now: DualState, block: Matrix, floor: float, deadline: Deadline
) -> Iterator[float]:
    listed, verdict, started = now.point.nodes, now.verdict, time.monotonic()
    scope = Scope(now.pinnable, now.intervals, shift_intervals(problem, now.pinnable, deadline))
    for done in range(1, MOST_ROUNDS + 1):
        if (gap := verdict.bound - floor) <= 0:
            return
        scope = narrowed(scope, problem, listed, block, verdict, gap, deadline)
        point = replace(now.point, steps=min(now.point.steps, RESUME_AT))
        trial = DualState(point, scope.pinnable, scope.pinned, verdict)
        if (found := searched(trial, problem, plan, block, STEPS, deadline)) is None:
            return
        now, verdict = found, min(verdict, found.verdict, key=lambda each: each.bound)
        yield max(floor, verdict.bound)
        fitting = 0.9 * deadline.left() * done / (time.monotonic() - started)
        rounds_left = max(min(fitting, MOST_ROUNDS - done), 2)
        floor = max(floor, verdict.bound - gap * (1 - 1 / rounds_left))
