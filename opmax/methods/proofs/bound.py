"""A proven upper bound on the benefit of any EOP plan. docs/certificates.md has the argument."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from opmax.linalg.threads import serial_blas
from opmax.linalg.types import Indices, Mask
from opmax.methods.plan import Plan, steps_of
from opmax.methods.problem import Problem
from opmax.methods.proofs.deadline import Deadline, TimeUp
from opmax.methods.proofs.dual import DualPoint, improve
from opmax.methods.proofs.intervals import everyone_at_their_best, pinned_intervals
from opmax.methods.proofs.verify import Verdict, evaluate
from opmax.model.ties import TIE
from opmax.progress import begin

# The dual has a number for each pair of listed nodes. Leaving a node out only weakens the bound.
MAX_LISTED = 2500
STEPS_A_ROUND = (25, 110, 50, 50, 50)


@dataclass(frozen=True)
class Certificate:
    """No plan gains more than `bound`, and none that matches the given plan leaves `pinnable`."""

    bound: float
    pinnable: Mask


def certify(problem: Problem, plan: Plan, deadline: Deadline) -> Certificate:
    """The best bound that a few rounds of search reach. `plan` is any plan within the budget."""
    slack = TIE * abs(plan.benefit) + rounding(problem)
    # A search can blow up. What comes of it is then ignored.
    with serial_blas(), np.errstate(all="ignore"):
        pinnable = problem.eligible
        intervals = pinned_intervals(problem, pinnable, deadline)
        point = DualPoint(np.zeros(0, dtype=int), np.zeros(0), np.zeros((0, 0)), np.zeros(0))
        verdict = evaluate(point, problem, intervals, pinnable, deadline)
        bound = min(verdict.bound, everyone_at_their_best(problem, deadline))
        picks = steps_of(plan)
        with suppress(TimeUp):
            for done, steps in enumerate(STEPS_A_ROUND):
                # A plan that pins a node falls short of the bound by at least the node's deficit.
                gap = verdict.bound - plan.benefit + slack
                still = pinnable & (verdict.price - verdict.worth <= gap)
                if narrowed := still.sum() < 0.9 * pinnable.sum():
                    pinnable, intervals = still, pinned_intervals(problem, still, deadline)
                new = _worth_listing(verdict, point, pinnable, problem, len(picks.nodes))
                at_stake = np.maximum(verdict.worth - verdict.price, 0)[new].sum()
                settled = done >= 2 and not narrowed and at_stake <= 0.05 * gap
                if settled or bound <= plan.benefit + slack:
                    break
                begin(f"tightening the bound, now {bound:,.4g}")
                if len(new):
                    point = point.extended(new, np.isin(new, picks.nodes).astype(float))
                started = time.monotonic()
                block = problem.system.inverse.entries(point.nodes, point.nodes, deadline.check)
                # The check costs about as much again as those entries, and must have its time.
                search = Deadline(deadline.left() - 3 * (time.monotonic() - started) - 0.1)
                improve(point, problem, block, intervals, _typical_gain(plan, bound), steps, search)
                if not np.abs(point.eta).max(initial=0) < 1e150 or not np.isfinite(point.xi).all():
                    break
                verdict = evaluate(point, problem, intervals, pinnable, deadline)
                if not np.isfinite(verdict.bound):  # A search that blew up must rule nobody out.
                    break
                bound = min(bound, verdict.bound)
    return Certificate(
        bound if bound > plan.benefit + rounding(problem) else plan.benefit, pinnable
    )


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


def with_bound(problem: Problem, plan: Plan) -> Plan:
    """`plan` with its `upper_bound` filled in, unless it has one."""
    if plan.upper_bound is not None:
        return plan
    certificate = certify(problem, plan, Deadline(problem.campaign.time_limit))
    return replace(plan, upper_bound=certificate.bound, proof="dual point")
