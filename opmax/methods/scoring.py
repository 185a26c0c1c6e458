"""What given picks gain. SIOP, baselines, users' plans and stress tests are all scored here."""

from dataclasses import replace

import numpy as np

from opmax.linalg.types import Indices, Vector
from opmax.methods.adaptive.state import CampaignState, plan_from_state
from opmax.methods.iop.siop import spend
from opmax.methods.objective import Objective
from opmax.methods.outcome import internal_after
from opmax.methods.plan import Plan, Steps, affordable, plan_from_steps
from opmax.methods.problem import Problem
from opmax.methods.seop.pinning import pin_all


def score(problem: Problem, nodes: Indices, ends: Vector | None = None) -> Plan:
    """The plan that takes `nodes` in order, as far as the budget reaches.

    IOP moves their internal opinions to `ends`, or else to where each gains most. EOP uses `ends`
    only under a resistance range, as the new resistances.
    """
    objective = problem.objective
    if problem.kind == "eop":
        places = affordable(problem, nodes)
        if not problem.needs_state:
            return pin_all(problem, nodes[places])
        ends = ends[places] if ends is not None and problem.campaign.resistance_range else None
        return plan_from_state(state_after(problem, nodes[places], ends), problem)
    steps = spend(problem, nodes, _best_ends(problem, nodes) if ends is None else ends)
    if objective is None:
        return plan_from_steps(problem, steps)
    if problem.campaign.per_node:
        return plan_from_state(state_after(problem, steps.nodes, steps.end), problem)
    return plan_from_steps(problem, shared_gains(problem, objective, steps))


def state_after(problem: Problem, nodes: Indices, ends: Vector | None = None) -> CampaignState:
    """The campaign after these picks, made one by one."""
    state = problem.start()
    for turn, node in enumerate(nodes):
        state.pick(node, None if ends is None else ends[turn])
    return state


def shared_gains(problem: Problem, objective: Objective, steps: Steps) -> Steps:
    """Divide the objective's benefit among moves that are made together.

    Each move's gain is its length times the gradient half-way between the old opinions and the new.
    For a quadratic, those gains add up to the benefit exactly.
    """
    half_way = (problem.opinions + internal_after(problem, steps.nodes, steps.end)) / 2
    gradient = objective.gradient(half_way, problem.system.inverse.solve(half_way))
    moves = steps.end - steps.start
    return replace(
        steps,
        gains=gradient[steps.nodes] * moves,
        overall_changes=problem.contribution[steps.nodes] * moves,
    )


def _best_ends(problem: Problem, nodes: Indices) -> Vector:
    """The best new opinion for each of `nodes`, taken in turn and whatever the cost."""
    if problem.objective is None:
        slopes = problem.slopes[nodes]
        return problem.bound_toward(np.where(slopes == 0, problem.direction, slopes), nodes)
    unlimited = replace(problem, budget=np.inf)
    return plan_from_state(state_after(unlimited, nodes), unlimited)._steps.end
