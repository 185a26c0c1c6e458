"""A proven upper bound on the benefit of any EOP plan. docs/certificates.md has the argument."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from opmax.linalg.types import Indices, Mask, Matrix, Vector
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem
from opmax.methods.proofs import enumeration
from opmax.methods.proofs.deadline import Deadline, TimeUp
from opmax.methods.proofs.dual import DualPoint, improve
from opmax.methods.proofs.intervals import interval_bound, pinned_intervals
from opmax.methods.proofs.verify import DualBound, evaluate
from opmax.model.tie_breaking import EQUAL_WITHIN
from opmax.runtime.progress import begin
from opmax.runtime.threads import serial_blas

# The dual has a number for each pair of listed nodes. Leaving a node out only weakens the bound.
MAX_LISTED = 2500
STEPS_A_ROUND = (25, 110, 50, 50, 50)


@dataclass(frozen=True)
class DualState:
    """A dual point, and the bound that it proves.

    The bound covers the plans that pin only `pinnable` nodes, with shifts that lie in `intervals`.
    """

    point: DualPoint
    pinnable: Mask
    intervals: tuple[Vector, Vector]
    dual_bound: DualBound


@dataclass(frozen=True)
class Certificate:
    """A proof that no plan gains more than `bound`.

    `dual_state` covers every plan that is at least as good as the one that was certified.
    """

    bound: float
    dual_state: DualState
    has_few_plans: bool  # Whether every affordable set of the pinnable nodes can be tried.

    @property
    def pinnable(self) -> Mask:
        """The nodes that a plan as good as the given one can pin."""
        return self.dual_state.pinnable


def certify(problem: Problem, plan: Plan, deadline: Deadline) -> Certificate:
    """Return the lowest bound that a few rounds of search reach. `plan` is any affordable plan.

    Each round rules out the nodes that no better plan can pin, lists the further nodes that add
    most to the bound, and improves the multipliers.
    """
    slack = EQUAL_WITHIN * abs(plan.benefit) + rounding(problem)
    # A search can overflow, and its result is then discarded.
    with serial_blas(), np.errstate(all="ignore"):
        now = _initial_state(problem, deadline)
        bound = min(now.dual_bound.bound, interval_bound(problem, deadline))
        picks = plan._steps.nodes
        with suppress(TimeUp):
            for done, steps in enumerate(STEPS_A_ROUND):
                # A plan that pins a node falls short of the bound by at least charge - worth.
                dual_bound, gap = now.dual_bound, now.dual_bound.bound - plan.benefit + slack
                still = now.pinnable & (dual_bound.charge - dual_bound.worth <= gap)
                if narrowed := still.sum() < 0.9 * now.pinnable.sum():
                    intervals = pinned_intervals(problem, still, deadline)
                    now = replace(now, pinnable=still, intervals=intervals)
                new = _worth_listing(dual_bound, now.point, now.pinnable, problem, len(picks))
                at_stake = np.maximum(dual_bound.worth - dual_bound.charge, 0)[new].sum()
                settled = done >= 2 and not narrowed and at_stake <= 0.05 * gap
                if settled or bound <= plan.benefit + slack:
                    break
                begin(f"tightening the bound, now {bound:,.4g}")
                point = now.point
                if len(new):
                    point = point.extended(new, np.isin(new, picks).astype(float))
                started = time.monotonic()
                submatrix = problem.system.inverse.entries(point.nodes, point.nodes, deadline.check)
                # Verifying takes about as long as computing those entries, so reserve time for it.
                reserve = 3 * (time.monotonic() - started) + 0.1
                trial = replace(now, point=point)
                found = after_search(trial, problem, plan, submatrix, steps, deadline, reserve)
                if found is None:
                    break
                now, bound = found, min(bound, found.dual_bound.bound)
    bound = bound if bound > plan.benefit + rounding(problem) else plan.benefit
    return Certificate(bound, now, enumeration.is_small(problem, np.flatnonzero(now.pinnable)))


def _initial_state(problem: Problem, deadline: Deadline) -> DualState:
    """Return the state without multipliers, whose bound comes from the intervals alone."""
    intervals = pinned_intervals(problem, problem.eligible, deadline)
    point = DualPoint(np.zeros(0, dtype=int), np.zeros(0), np.zeros((0, 0)), np.zeros(0))
    dual_bound = evaluate(point, problem, intervals, problem.eligible, deadline)
    return DualState(point, problem.eligible, intervals, dual_bound)


def after_search(
    start: DualState,
    problem: Problem,
    plan: Plan,
    submatrix: Matrix,
    steps: int,
    deadline: Deadline,
    reserve: float = 0,
) -> DualState | None:
    """Return the state after `steps` more steps of dual.py's search, or None if it diverged.

    `submatrix` is Q among the listed nodes. The search ends `reserve` seconds before the deadline,
    so that its result can still be verified.
    """
    point, search = replace(start.point), Deadline(deadline.left() - reserve)
    bound = min(start.dual_bound.bound, 2 * problem.opinion_unit * problem.audience.sum())
    improve(point, problem, submatrix, start.intervals, _typical_gain(plan, bound), steps, search)
    if not np.abs(point.eta).max(initial=0) < 1e150 or not np.isfinite(point.xi).all():
        return None
    dual_bound = evaluate(point, problem, start.intervals, start.pinnable, deadline)
    if not np.isfinite(dual_bound.bound):
        return None
    return replace(start, point=point, dual_bound=dual_bound)


def rounding(problem: Problem) -> float:
    """Return the size below which a benefit cannot be told from rounding error."""
    return 1e-12 * problem.opinion_unit * problem.audience_unit


def _typical_gain(plan: Plan, bound: float) -> float:
    gains = plan._steps.gains
    return max(float(np.median(gains)) if len(gains) else 0, 0.1 * bound / (len(gains) + 1))


def _worth_listing(
    dual_bound: DualBound, point: DualPoint, pinnable: Mask, problem: Problem, picks: int
) -> Indices:
    """Return the nodes to list next: those whose worth is near their charge, or above it.

    In the first round, these are simply the best nodes, about three for each pick.
    """
    open_ = pinnable & (dual_bound.worth > 0)
    open_[point.nodes] = False
    most = MAX_LISTED - len(point.nodes)
    if len(point.nodes):
        open_ &= dual_bound.worth > 0.85 * dual_bound.charge
    else:
        most = min(most, 3 * picks + 40)
    nodes = np.flatnonzero(open_)
    return nodes[np.argsort(-(dual_bound.worth / problem.divisors)[nodes], kind="stable")[:most]]
