"""The exact greedy under an objective. It solves only for the nodes that could be the best."""

import numpy as np

from opmax.linalg.types import LANES, Mask
from opmax.methods.objectives.states import ObjectiveMoves, ObjectivePins
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem
from opmax.methods.state import CampaignState, plan_from
from opmax.model.tie_breaking import EQUAL_WITHIN, ranked
from opmax.runtime.progress import begin, watching


def greedy_plan(problem: Problem) -> Plan:
    """Pick the node with the largest gain per price, until none gains or none is affordable."""
    begin("picking")
    with watching(None):
        state = problem.start()
        while (node := best_pick(problem, state, state.can_pick())) is not None:
            state.pick(node)
    return plan_from(state, problem)


def best_pick(problem: Problem, state: CampaignState, among: Mask) -> int | None:
    """The node with the largest gain per price, or None if none gains."""
    assert isinstance(state, ObjectiveMoves | ObjectivePins)
    objective, prices = state.objective, problem.divisors
    bounds = state.gain_bounds()
    nodes = np.flatnonzero(among & (bounds > problem.least_gain))
    bounds = bounds[nodes] / prices[nodes]
    batch = LANES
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
