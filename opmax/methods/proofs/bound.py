"""A proven upper bound on the benefit of any EOP plan. docs/certificates.md has the argument."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from opmax.linalg.types import Indices, Mask, Matrix, Vector
from opmax.methods.plan import Plan, steps_of
from opmax.methods.problem import Problem
from opmax.methods.proofs import enumeration
from opmax.methods.proofs.deadline import Deadline, TimeUp
from opmax.methods.proofs.dual import DualPoint, improve
from opmax.methods.proofs.intervals import everyone_at_their_best, pinned_intervals
from opmax.methods.proofs.verify import Verdict, evaluate
from opmax.model.tie_breaking import TIE
from opmax.runtime.progress import begin
from opmax.runtime.threads import serial_blas

# The dual has a number for each pair of listed nodes. Leaving a node out only weakens the bound.
MAX_LISTED = 2500
STEPS_A_ROUND = (25, 110, 50, 50, 50)


@dataclass(frozen=True)
class DualState:
    """A dual point and its verdict on the plans within `pinnable` and `intervals`."""

    point: DualPoint
    pinnable: Mask
    intervals: tuple[Vector, Vector]
    verdict: Verdict


@dataclass(frozen=True)
class Certificate:
    """No plan gains more than `bound`. `dual_state` covers all that match the given plan."""

    bound: float
    dual_state: DualState
    has_few_plans: bool  # Whether every affordable set of the pinnable nodes can be tried.

    @property
    def pinnable(self) -> Mask:
        """The nodes that a plan as good as the given one can pin."""
        return self.dual_state.pinnable


def certify(problem: Problem, plan: Plan, deadline: Deadline) -> Certificate:
    """The best bound that a few rounds of search reach. `plan` is any plan within the budget."""
    slack = TIE * abs(plan.benefit) + rounding(problem)
    # A search can blow up. What comes of it is then ignored.
    with serial_blas(), np.errstate(all="ignore"):
        now = _at_first(problem, deadline)
        bound = min(now.verdict.bound, everyone_at_their_best(problem, deadline))
        picks = steps_of(plan).nodes
        with suppress(TimeUp):
            for done, steps in enumerate(STEPS_A_ROUND):
                # A plan that pins a node falls short of the bound by at least the node's deficit.
                verdict, gap = now.verdict, now.verdict.bound - plan.benefit + slack
                still = now.pinnable & (verdict.price - verdict.worth <= gap)
                if narrowed := still.sum() < 0.9 * now.pinnable.sum():
                    intervals = pinned_intervals(problem, still, deadline)
                    now = replace(now, pinnable=still, intervals=intervals)
                new = _worth_listing(verdict, now.point, now.pinnable, problem, len(picks))
                at_stake = np.maximum(verdict.worth - verdict.price, 0)[new].sum()
                settled = done >= 2 and not narrowed and at_stake <= 0.05 * gap
                if settled or bound <= plan.benefit + slack:
                    break
                begin(f"tightening the bound, now {bound:,.4g}")
                point = now.point
                if len(new):
                    point = point.extended(new, np.isin(new, picks).astype(float))
                started = time.monotonic()
                block = problem.system.inverse.entries(point.nodes, point.nodes, deadline.check)
                # The check costs about as much again as those entries, and must have its time.
                reserve = 3 * (time.monotonic() - started) + 0.1
                trial = replace(now, point=point)
                found = searched(trial, problem, plan, block, steps, deadline, reserve)
                if found is None:
                    break
                now, bound = found, min(bound, found.verdict.bound)
    bound = bound if bound > plan.benefit + rounding(problem) else plan.benefit
    return Certificate(bound, now, enumeration.is_small(problem, np.flatnonzero(now.pinnable)))


def _at_first(problem: Problem, deadline: Deadline) -> DualState:
    """With no node listed."""
    intervals = pinned_intervals(problem, problem.eligible, deadline)
    point = DualPoint(np.zeros(0, dtype=int), np.zeros(0), np.zeros((0, 0)), np.zeros(0))
    verdict = evaluate(point, problem, intervals, problem.eligible, deadline)
    return DualState(point, problem.eligible, intervals, verdict)


def searched(
    start: DualState,
    problem: Problem,
    plan: Plan,
    block: Matrix,
    steps: int,
    deadline: Deadline,
    reserve: float = 0,
) -> DualState | None:
    """The state after more steps, or None if they blew up. The check gets `reserve` seconds."""
    point, search = replace(start.point), Deadline(deadline.left() - reserve)
    bound = min(start.verdict.bound, 2 * problem.opinion_unit * problem.audience.sum())
    improve(point, problem, block, start.intervals, _typical_gain(plan, bound), steps, search)
    if not np.abs(point.eta).max(initial=0) < 1e150 or not np.isfinite(point.xi).all():
        return None
    verdict = evaluate(point, problem, start.intervals, start.pinnable, deadline)
    return replace(start, point=point, verdict=verdict) if np.isfinite(verdict.bound) else None


def rounding(problem: Problem) -> float:
    """A benefit so small that it is lost in the sum of the opinions."""
    return 1e-12 * problem.opinion_unit * problem.audience_unit


def _typical_gain(plan: Plan, bound: float) -> float:
    gains = steps_of(plan).gains
    return max(float(np.median(gains)) if len(gains) else 0, 0.1 * bound / (len(gains) + 1))


def _worth_listing(
    verdict: Verdict, point: DualPoint, pinnable: Mask, problem: Problem, picks: int
) -> Indices:
    """Unlisted nodes that add to the bound, or nearly: at first, the best few for each pick."""
    open_ = pinnable & (verdict.worth > 0)
    open_[point.nodes] = False
    most = MAX_LISTED - len(point.nodes)
    if len(point.nodes):
        open_ &= verdict.worth > 0.85 * verdict.price
    else:
        most = min(most, 3 * picks + 40)
    nodes = np.flatnonzero(open_)
    return nodes[np.argsort(-(verdict.worth / problem.divisors)[nodes], kind="stable")[:most]]
