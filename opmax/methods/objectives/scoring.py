"""Scoring a baseline's picks, or a given plan, under an objective."""

from dataclasses import replace

import numpy as np

from opmax.linalg.types import Indices, Vector
from opmax.methods.objectives.quadratic import Objective
from opmax.methods.outcome import internal_after
from opmax.methods.plan import Plan, Steps, plan_of, problem_of, steps_of
from opmax.methods.problem import Problem, is_stepwise
from opmax.methods.state import plan_from


def rescored(plan: Plan) -> Plan:
    """Return `plan` with its gains computed anew under the problem's objective, if it has one."""
    problem, steps = problem_of(plan), steps_of(plan)
    if problem.objective is None:
        return plan
    if not is_stepwise(problem.kind, problem.campaign):
        steps = shared_gains(problem, problem.objective, steps.nodes, steps.end, steps.costs)
        return plan_of(problem, steps, plan.stopped_early)
    state = problem.start()
    for node, end in zip(steps.nodes, steps.end, strict=True):
        state.pick(node, end if problem.kind == "iop" else None)
    return plan_from(state, problem, plan.stopped_early)


def shared_gains(
    problem: Problem, objective: Objective, nodes: Indices, ends: Vector, costs: Vector
) -> Steps:
    """Share out the benefit of moves that are made together.

    Each gets its length times the gradient half-way between the old opinions and the new. For a
    quadratic, those shares add up to the benefit exactly.
    """
    start = problem.opinions[nodes]
    half_way = (problem.opinions + internal_after(problem, nodes, ends)) / 2
    gradient = objective.gradient(half_way, problem.system.inverse.solve(half_way))
    gains, overall_changes = (
        slope[nodes] * (ends - start) for slope in (gradient, problem.contribution)
    )
    return Steps(nodes, start, ends, costs, gains, overall_changes)


def best_ends(problem: Problem, nodes: Indices) -> Vector:
    """Return the best new opinion for each of `nodes`, taken in turn and whatever the cost."""
    state = (unlimited := replace(problem, budget=np.inf)).start()
    for node in nodes:
        state.pick(node)
    return steps_of(plan_from(state, unlimited)).end
