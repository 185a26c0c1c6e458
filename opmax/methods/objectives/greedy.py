"""The exact greedy under an objective. It solves only for the nodes that could be the best."""

import numpy as np

from opmax.linalg.types import LANES, Vector
from opmax.methods.objectives.quadratic import Objective
from opmax.methods.objectives.states import ObjectiveMoves, ObjectivePins, start_for
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem
from opmax.methods.state import plan_from
from opmax.model.tie_breaking import EQUAL_WITHIN, ranked
from opmax.runtime.progress import begin, watching


def greedy_plan(problem: Problem, objective: Objective) -> Plan:
    """Return the greedy plan by gain per price, or the best single pick if that gains more."""
    begin("picking")
    with watching(None):
        state = start_for(problem, objective)
        while (node := _best(problem, objective, state, problem.divisors)) is not None:
            state.pick(node)
        plan = plan_from(state, problem, stopped_early=bool(state.can_pick().any()))
        if problem.campaign.costs is None:
            return plan
        state = start_for(problem, objective)
        if (node := _best(problem, objective, state, np.ones(problem.system.size))) is not None:
            state.pick(node)
        single = plan_from(state, problem)
    return single if single.benefit > plan.benefit * (1 + EQUAL_WITHIN) else plan


def _best(
    problem: Problem, objective: Objective, state: ObjectiveMoves | ObjectivePins, prices: Vector
) -> int | None:
    """Return the node with the largest gain per price, or None if none gains."""
    bounds = state.gain_bounds()
    nodes = np.flatnonzero(state.can_pick() & (bounds > problem.least_gain))
    bounds, batch = bounds[nodes] / prices[nodes], LANES
    while True:
        is_known = objective.is_known(nodes)
        known = nodes[is_known]
        scores = state.exact_gains(known) / prices[known]
        best = scores.max(initial=0)
        if not (bounds[~is_known] >= best * (1 - 2 * EQUAL_WITHIN)).any():
            return int(known[np.argmax(scores >= best * (1 - EQUAL_WITHIN))]) if best > 0 else None
        # A block of solves costs the same however full it is, so it takes the next best too.
        objective.diagonal_and_curvature(nodes[~is_known][ranked(bounds[~is_known], 0, batch)])
        batch *= 2
