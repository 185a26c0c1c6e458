"""A plan for four resistances at once: the user's own, and 0.2, 0.5 and 0.8.

A plan's share under a resistance is its benefit divided by that of the "own plan", which is the
plan made for that resistance. A robust plan raises the least share, and never has a negative
benefit. A resistance under which nothing gains has no share, but still allows no loss.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from opmax.errors import OpmaxError
from opmax.linalg.types import Indices, Mask, Matrix, Vector
from opmax.methods.adaptive.lazy_greedy import best_pick
from opmax.methods.adaptive.state import CampaignState, plan_from_state
from opmax.methods.iop.siop import Ranking, optimal_moves, spend, whole_gains
from opmax.methods.plan import Comparison, Plan, plan_from_steps
from opmax.methods.problem import Problem, changed_problem
from opmax.methods.scoring import score
from opmax.model.tie_breaking import EQUAL_WITHIN, ranked, without_noise
from opmax.options import TRIAL_RESISTANCES, setting
from opmax.runtime.progress import begin, watching

AS_GIVEN = "the resistance as given"
# The greedy weighs each share by exp(-FOCUS (share - least share)).
FOCUS = 30


def robust_plan(problem: Problem, plain_plan: Callable[[Problem], Plan]) -> Plan:
    """The plan with the best least share, among those tried. `plain_plan` plans for one model."""
    models = {AS_GIVEN: problem} | {
        name: changed_problem(problem, resistance=value, robust=False)
        for name, value in TRIAL_RESISTANCES.items()
    }
    own_plans = [plain_plan(model) for model in models.values()]
    as_given, *elsewhere = best = _best_candidate(list(models.values()), own_plans)
    rows = zip(
        models, (plan.benefit for plan in best), (plan.benefit for plan in own_plans), strict=True
    )
    return replace(
        as_given,
        _comparisons=tuple(Comparison(*row) for row in rows),
        _gains_elsewhere=tuple(plan._steps.gains for plan in elsewhere),
    )


def _best_candidate(models: list[Problem], own_plans: list[Plan]) -> list[Plan]:
    """Return the best of the four own plans and the search's plan, scored in each model."""
    own_benefits = np.array([plan.benefit for plan in own_plans])

    def least(plans: list[Plan]) -> float:
        return _least_share([plan.benefit for plan in plans], own_benefits)

    searched = []
    if own_benefits.any():
        begin("planning for four resistances")
        with watching(None):
            searched.append(_without_losses(_search(models, own_benefits), own_benefits))
    to_reach = own_benefits * (max(map(least, searched), default=0) - 2 * EQUAL_WITHIN)
    rivals = (_scored_if_it_reaches(models, plan, to_reach) for plan in own_plans)
    scored = [*(_without_losses(plans, own_benefits) for plans in rivals if plans), *searched]
    # Of equally good plans the first wins, which is the one for the user's own resistance.
    most = max(map(least, scored))
    return next(plans for plans in scored if least(plans) >= most - EQUAL_WITHIN)


def _scored_if_it_reaches(models: list[Problem], own: Plan, benefits: Vector) -> list[Plan]:
    """Score `own` in each model. Return [] once no prefix of it reaches a model's `benefits`."""
    plans = []
    for model, wanted in zip(models, benefits, strict=True):
        is_its_own = own._known_problem is model
        plans.append(own if is_its_own else score(model, own._steps.nodes, own._steps.end))
        if plans[-1]._steps.curve()[1].max() < wanted:
            return []
    return plans


def _least_share(benefits: ArrayLike, own_benefits: Vector) -> float:
    """Return the smallest share, or -inf if the plan loses in any model."""
    found, counts = np.asarray(benefits), own_benefits > 0
    if (found < 0).any():
        return -np.inf
    return float((found[counts] / own_benefits[counts]).min()) if counts.any() else 0.0


def _without_losses(plans: list[Plan], own_benefits: Vector) -> list[Plan]:
    """Return `plans`, or if any of them loses, their best prefix that loses in no model.

    `plans` holds the same picks, scored in each model. The prefix may be empty, so there is always
    a plan.
    """
    if all(plan.benefit >= 0 for plan in plans):
        return plans

    def start(count: int) -> list[Plan]:
        first = np.arange(count)
        return [plan_from_steps(it._known_problem, it._steps.only(first)) for it in plans]

    curves = np.array([plan._steps.curve()[1] for plan in plans])
    curves = without_noise(curves, np.abs(curves).max())
    # Among equal shares, a longer prefix wins only if its total benefit is larger.
    ranks = [(_least_share(benefits, own_benefits), benefits.sum()) for benefits in curves.T]
    best = start(ranks.index(max(ranks)))
    return best if all(plan.benefit >= 0 for plan in best) else start(0)


def _search(models: list[Problem], own_benefits: Vector) -> list[Plan]:
    """Picks that raise the least share, scored in each model."""
    problem = models[0]
    if problem.kind == "eop":
        return _greedy_pins(models, own_benefits)
    search = _greedy_people if problem.campaign.per_node else _best_least_share
    picks = search(models, own_benefits)
    return [score(model, *picks) for model in models]


def _best_least_share(models: list[Problem], own_benefits: Vector) -> Ranking:
    """Maximize the least share by a linear program, with column generation over the nodes.

    The dual values weight the shares. SIOP on the weighted slopes then either finds nodes to add to
    the program, or proves that none is needed.
    """
    problem, slopes = models[0], np.array([model.slopes for model in models])
    has_share = own_benefits > 0
    scales = np.where(has_share, own_benefits, own_benefits.max())
    nodes, weights = np.zeros(0, int), np.ones(len(models))
    while True:
        per_gain = weights / scales
        wanted = optimal_moves(problem, per_gain / per_gain.sum() @ slopes)
        new = np.setdiff1d(spend(problem, *wanted).nodes, nodes)
        if not len(new) and len(nodes):
            break
        nodes = np.union1d(nodes, new) if len(new) else np.flatnonzero(slopes.any(axis=0))
        moves, weights = _linear_program(
            problem, nodes, slopes[:, nodes] / scales[:, None], has_share
        )
    order = ranked(slopes[0, nodes] * np.sign(moves) / problem.divisors[nodes], problem.score_unit)
    return Ranking(nodes[order], (problem.opinions[nodes] + moves)[order])


def _linear_program(
    problem: Problem, nodes: Indices, rates: Matrix, has_share: Mask
) -> tuple[Vector, Vector]:
    """The moves of `nodes` that make the least of `rates @ moves` largest, and the dual weights.

    Rows without a share only have to be >= 0. The variables are each node's rise, each node's
    fall, and the least share.
    """
    from scipy.optimize import linprog

    lowest, highest = (bound[nodes] - problem.opinions[nodes] for bound in problem.bounds)
    prices = problem.costs[nodes] / (problem.budget or 1e-30)
    # In units of what the budget can move each node, so that the program is well scaled.
    units = 1 / np.maximum(prices, 1)
    rates, prices = rates * units, prices * units
    rows = np.vstack([np.c_[-rates, rates, has_share], np.r_[prices, prices, 0]])
    most = np.r_[highest / units, -lowest / units, 2]
    found = linprog(
        np.r_[np.zeros(2 * len(nodes)), -1],
        rows,
        np.r_[np.zeros(len(rates)), 1],
        bounds=np.c_[0 * most, most],
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    if not found.success:
        raise OpmaxError(
            f"No robust plan was found ({found.message}). Leave out " + setting("robust") + "."
        )
    rises, falls = found.x[:-1].reshape(2, -1)
    return without_noise(rises - falls, 1) * units, np.maximum(-found.ineqlin.marginals[:-1], 1e-12)


def _weights(benefits: Vector, own_benefits: Vector) -> Vector:
    """The weight of a gain under each resistance, or 0 where there is no share. They sum to 1."""
    counts, weights = own_benefits > 0, np.zeros(len(benefits))
    shares = benefits[counts] / own_benefits[counts]
    weights[counts] = np.exp(-FOCUS * (shares - shares.min())) / own_benefits[counts]
    return weights / weights.sum()


@dataclass(frozen=True)
class _WeightedGains:
    """The weighted sum of several states' gains. Their bounds add up too."""

    states: list[CampaignState]
    weights: Vector

    def gain_bounds(self) -> Vector:
        return self.weights @ [state.gain_bounds() for state in self.states]

    def is_solved(self, nodes: Indices) -> Mask:
        return np.all([state.is_solved(nodes) for state in self.states], axis=0)

    def exact_gains(self, nodes: Indices) -> Vector:
        return self.weights @ [state.exact_gains(nodes) for state in self.states]

    def expect(self, nodes: Indices, scores: Vector) -> None:
        for state in self.states:
            state.expect(nodes, scores)


def _greedy_pins(models: list[Problem], own_benefits: Vector) -> list[Plan]:
    states = [model.start() for model in models]
    while True:
        benefits = np.array([state.benefit for state in states])
        gains = _WeightedGains(states, _weights(benefits, own_benefits))
        if (node := best_pick(models[0], gains, states[0].can_pick())) is None:
            return list(map(plan_from_state, states, models))
        for state in states:
            state.pick(node)


def _greedy_people(models: list[Problem], own_benefits: Vector) -> Ranking:
    problem, slopes = models[0], np.array([model.slopes for model in models])
    state, benefits = problem.start(), np.zeros(len(models))
    ends: dict[int, float] = {}
    while True:
        weighted = _weights(benefits, own_benefits) @ slopes
        scores = np.where(state.can_pick(), whole_gains(problem, weighted) / problem.divisors, 0)
        if scores.max() <= 0:
            return Ranking(np.array(list(ends), np.intp), np.array(list(ends.values())))
        (node,) = ranked(scores, 0, 1)
        ends[node] = problem.bound_toward(weighted)[node]
        benefits += slopes[:, node] * (ends[node] - problem.opinions[node])
        state.pick(node, ends[node])
