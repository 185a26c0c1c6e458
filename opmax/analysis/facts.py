"""Every figure that is said about a plan. The summary, the page and the JSON only format these."""

from dataclasses import dataclass

import numpy as np

from opmax.linalg.types import Indices, Vector
from opmax.methods.objective_weights import weights_of
from opmax.methods.plan import Comparison, Plan
from opmax.methods.problem import Problem, is_stepwise
from opmax.model.network import labels_with_names
from opmax.model.tie_breaking import EQUAL_WITHIN, without_noise


@dataclass(frozen=True)
class PickFacts:
    """One entry a pick. "After" is after the whole plan, as in `Plan.outcome`."""

    nodes: Indices
    thinks: Vector
    thinks_after: Vector
    says: Vector
    says_after: Vector
    resistance: Vector
    resistance_after: Vector  # The same, unless there is a resistance range.
    trusted_by: Indices
    distrusted_by: Indices


@dataclass(frozen=True)
class PlanFacts:
    """What a plan does, with 0 wherever a figure is only rounding.

    The first fields are the plan's own. `own_part` is the share of the benefit that is the change
    in what the picks themselves say: None unless the plan gains, in the overall opinion alone.
    """

    count: int
    before: float
    after: float
    benefit: float
    spent: float
    stopped_early: bool
    why_stopped: str
    measures: dict[str, dict[str, float]]
    own_benefit: float | None
    share: float | None
    upper_bound: float | None
    guarantee: float | None
    proof: str | None

    budget: float | None  # None for a given plan without one.
    objective: dict[str, float]  # Its weights.
    gap: float | None  # From the benefit up to the bound.
    beats_greedy: bool
    comparisons: tuple[Comparison, ...]  # For a robust plan, the first under the user's resistance.
    given_up: float | None  # Under that, beside the plain plan.
    firmer: list[str]  # The picks whose resistance is raised,
    more_open: list[str]  # and lowered, by their names.
    own_part: float | None
    now_for: int  # How many go from against to for,
    now_against: int  # from for to against,
    past_neutral: int  # and from exactly 0 to a side, or back.
    picks: PickFacts
    says: Vector  # For every node.
    says_after: Vector
    mean_opinions: Vector  # Before and after, whatever the audience.
    resistances: Vector  # Of the nodes that trust or distrust somebody.
    excluded: int
    unconnected: int  # The nodes without any tie,
    uncounted: int  # and those with an audience weight of 0.


def facts_of(plan: Plan) -> PlanFacts:
    """Work them out, which takes one solve."""
    problem, nodes = plan._known_problem, plan._steps.nodes
    says, change, says_after = plan._expressed_opinions
    side, side_after = np.sign(says), np.sign(says_after)
    edges = problem.network.adjacency
    listens = np.diff(edges.indptr) > 0
    trusted_by = np.bincount(edges.indices[edges.data > 0], minlength=len(says))
    distrusted_by = np.bincount(edges.indices[edges.data < 0], minlength=len(says))
    thinks = problem.opinions[nodes]
    resistance = 1 / problem.system.diagonal[nodes]
    resistance_after = _resistances_after(plan, resistance)
    names = np.array(labels_with_names(problem.network, plan.nodes), object)
    return PlanFacts(
        count=len(nodes),
        before=plan.before,
        after=plan.after,
        benefit=plan.benefit,
        spent=plan.spent,
        stopped_early=plan.stopped_early,
        why_stopped=plan._why_stopped,
        measures=plan.measures,
        own_benefit=plan.own_benefit,
        share=plan.share,
        upper_bound=plan.upper_bound,
        guarantee=plan.guarantee,
        proof=plan.proof,
        budget=problem.campaign.budget,
        objective=weights_of(problem.campaign.objective),
        gap=None if plan.upper_bound is None else plan.upper_bound - plan.benefit,
        beats_greedy=_beats_greedy(problem, plan),
        comparisons=plan._comparisons,
        given_up=_given_up(plan),
        firmer=list(names[resistance_after > resistance]),
        more_open=list(names[resistance_after < resistance]),
        own_part=_own_part(problem, plan.benefit, nodes, change),
        now_for=int(((side < 0) & (side_after > 0)).sum()),
        now_against=int(((side > 0) & (side_after < 0)).sum()),
        past_neutral=int(((side == 0) != (side_after == 0)).sum()),
        picks=PickFacts(
            nodes=nodes,
            thinks=thinks,
            thinks_after=plan._steps.end if problem.kind == "iop" else thinks,
            says=says[nodes],
            says_after=says_after[nodes],
            resistance=resistance,
            resistance_after=resistance_after,
            trusted_by=trusted_by[nodes],
            distrusted_by=distrusted_by[nodes],
        ),
        says=says,
        says_after=says_after,
        mean_opinions=without_noise(np.mean([says, says_after], axis=1), problem.opinion_unit),
        resistances=1 / problem.system.diagonal[listens],
        excluded=int((~problem.allowed).sum()),
        unconnected=int((~listens & (trusted_by + distrusted_by == 0)).sum()),
        uncounted=int((problem.audience == 0).sum()),
    )


def _resistances_after(plan: Plan, before: Vector) -> Vector:
    steps = plan._steps
    if steps.resistances is None:
        return before
    factors = plan._known_problem.tie_factors(steps.nodes, steps.resistances)
    return np.where(factors == 1, before, steps.resistances)


def _given_up(plan: Plan) -> float | None:
    if not plan._comparisons:
        return None
    plain = plan._comparisons[0].own_benefit
    return without_noise(plain - plan.benefit, plain)


def _beats_greedy(problem: Problem, plan: Plan) -> bool:
    # Otherwise opmax's own plan is the optimum, or within 0.01% of it.
    if plan.own_benefit is None or not is_stepwise(problem.kind, problem.campaign):
        return False
    return plan.benefit > plan.own_benefit * (1 + 10 * EQUAL_WITHIN)


def _own_part(problem: Problem, benefit: float, nodes: Indices, change: Vector) -> float | None:
    if benefit <= 0 or problem.objective:
        return None
    own = float(problem.direction * problem.audience[nodes] @ change[nodes])
    return without_noise(own / benefit, 1)
