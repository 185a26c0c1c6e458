"""The optimal EOP plan, as a mixed-integer program solved by HiGHS."""

from dataclasses import replace

import numpy as np

from opmax.linalg.types import Indices
from opmax.methods.bound import certify
from opmax.methods.deadline import Deadline
from opmax.methods.greedy import greedy_pins
from opmax.methods.highs import maximize
from opmax.methods.pinning import pin_all
from opmax.methods.plan import Plan, steps_of
from opmax.methods.problem import Problem, silent
from opmax.methods.program import pinning_program
from opmax.model.ties import TIE

# How closely HiGHS's optimum must match the model's benefit for its proof to be accepted.
AGREEMENT = 1e-6


def optimal_pins(problem: Problem) -> Plan:
    """The best plan there is or, at the time limit, the best found: never worse than the greedy."""
    plan = greedy_pins(problem)
    deadline = Deadline(problem.time_limit)
    certificate = certify(problem, plan, Deadline(deadline.left() / 2))
    plan = replace(plan, upper_bound=certificate.bound, proof="dual point")
    if certificate.bound <= plan.benefit or not deadline.left():
        return plan

    problem.progress(f"searching among {certificate.pinnable.sum():,} nodes")
    candidates = np.flatnonzero(certificate.pinnable)
    program = pinning_program(problem, certificate.pinnable, steps_of(plan).nodes, deadline)
    outcome, worth = maximize(program, deadline), problem.opinion_unit * problem.audience.max()
    if outcome.values is not None:
        chosen = candidates[outcome.values[-len(candidates) :] > 0.5]
        if problem.costs[chosen].sum() <= problem.spendable:
            found = _in_greedy_order(replace(problem, progress=silent), chosen)
            if found.benefit > plan.benefit * (1 + TIE):
                plan = found
    claimed = outcome.bound * worth
    if outcome.optimal and abs(claimed - plan.benefit) <= AGREEMENT * max(plan.benefit, worth):
        return replace(plan, upper_bound=plan.benefit, proof="branch and bound")
    return replace(plan, upper_bound=max(certificate.bound, plan.benefit), proof="dual point")


def _in_greedy_order(problem: Problem, chosen: Indices) -> Plan:
    """The model's own account of a set: the greedy's order, then the pins that pay only jointly."""
    among = np.zeros(problem.system.size, dtype=bool)
    among[chosen] = True
    equal = replace(problem, allowed=among, costs=np.ones(len(among)), budget=len(chosen))
    first = steps_of(greedy_pins(equal)).nodes
    plan = pin_all(problem, np.r_[first, np.setdiff1d(chosen, first)])
    # With budget to spare, the solver is free to add pins that change nothing.
    steps = steps_of(plan)
    for node in steps.nodes[np.abs(steps.gains) <= TIE * plan.benefit]:
        leaner = pin_all(problem, np.setdiff1d(steps_of(plan).nodes, [node], assume_unique=True))
        if leaner.benefit >= plan.benefit * (1 - TIE):
            plan = leaner
    return plan
