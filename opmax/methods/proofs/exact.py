"""The optimal EOP plan: rule out what the bound can, then search among the nodes that are left."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from opmax.linalg.types import Indices
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem
from opmax.methods.proofs import enumeration
from opmax.methods.proofs.deadline import Deadline, TimeUp
from opmax.methods.proofs.highs import maximize
from opmax.methods.proofs.lagrangian import Certificate, certify
from opmax.methods.proofs.program import forbidding, pinning_program
from opmax.methods.seop.greedy import greedy_pins
from opmax.methods.seop.pinning import pin_all
from opmax.methods.stopping import or_best_single
from opmax.model.tie_breaking import EQUAL_WITHIN
from opmax.runtime.progress import begin, watching

# How closely HiGHS's optimum must match the model's benefit for its proof to be accepted.
AGREEMENT = 1e-6
# HiGHS lets a variable be off by 1e-8, which a large coefficient would amplify. So its proof counts
# only if no coefficient of the objective exceeds this many times the benefit.
MOST_AMPLIFICATION = 1000


def optimal_pins(problem: Problem) -> Plan:
    """The best plan there is or, at the time limit, the best found: never worse than the greedy."""
    plan = or_best_single(problem, greedy_pins)
    deadline = Deadline(problem.campaign.time_limit)
    certificate = certify(problem, plan, Deadline(deadline.left() / 2))
    plan, proven = search_for_best(problem, plan, certificate, deadline)
    if proven:
        return replace(plan, upper_bound=plan.benefit, proof="branch and bound")
    return replace(plan, upper_bound=max(certificate.bound, plan.benefit), proof="dual point")


def search_for_best(
    problem: Problem, plan: Plan, certificate: Certificate, deadline: Deadline
) -> tuple[Plan, bool]:
    """Return the best plan found among the pinnable nodes, and whether it is proven optimal."""
    if certificate.bound > plan.benefit and deadline.left():
        begin(f"searching among {certificate.pinnable.sum():,} nodes")
        search = _try_every_set if certificate.has_few_plans else _ask_highs
        with suppress(TimeUp):
            return search(problem, plan, certificate, deadline)
    return plan, False


def _try_every_set(
    problem: Problem, plan: Plan, certificate: Certificate, deadline: Deadline
) -> tuple[Plan, bool]:
    chosen = enumeration.best_set(problem, np.flatnonzero(certificate.pinnable), deadline)
    return _better(problem, plan, chosen), True


def _ask_highs(
    problem: Problem, plan: Plan, certificate: Certificate, deadline: Deadline
) -> tuple[Plan, bool]:
    """Return the best plan that HiGHS finds, and whether its proof of optimality can be trusted."""
    candidates = np.flatnonzero(certificate.pinnable)
    unit = max(plan.benefit, 1e-3 * certificate.bound)
    program = pinning_program(problem, certificate.pinnable, plan._steps.nodes, unit, deadline)
    while (solution := maximize(program, deadline)).values is not None:
        pinned = solution.values[-len(candidates) :] > 0.5
        if problem.costs[candidates[pinned]].sum() <= problem.spendable:
            plan = _better(problem, plan, candidates[pinned])
            # Where nothing gains, the scale is that of a small gain for an ordinary node.
            scale = plan.benefit or 1e-2 * problem.opinion_unit * problem.audience_unit
            agrees = abs(solution.bound * unit - plan.benefit) <= AGREEMENT * scale
            sharp = np.abs(program.objective).max() * unit <= MOST_AMPLIFICATION * scale
            return plan, bool(solution.optimal and agrees and sharp)
        # The program's prices are rounded down, so it admits a few sets that overspend a little.
        program = forbidding(program, pinned, problem.costs[candidates], problem.spendable)
        if not deadline.left():
            break
    return plan, False


def _better(problem: Problem, plan: Plan, chosen: Indices) -> Plan:
    """The plan that pins `chosen`, if it beats `plan`."""
    with watching(None):
        found = _in_greedy_order(problem, chosen)
    return found if found.benefit > plan.benefit * (1 + 1e-13) else plan


def _in_greedy_order(problem: Problem, chosen: Indices) -> Plan:
    """Return the plan that pins the set `chosen`, with its gains computed by the model.

    The pins come in the order in which the greedy would take them. Those that gain only together
    with others come last, and those that change nothing are dropped.
    """
    among = np.zeros(problem.system.size, dtype=bool)
    among[chosen] = True
    equal = replace(problem, allowed=among, costs=np.ones(len(among)), budget=len(chosen))
    first = greedy_pins(equal)._steps.nodes
    plan = pin_all(problem, np.r_[first, np.setdiff1d(chosen, first)])
    # With budget to spare, the solver is free to add pins that change nothing.
    steps = plan._steps
    for node in steps.nodes[np.abs(steps.gains) <= EQUAL_WITHIN * plan.benefit]:
        leaner = pin_all(problem, np.setdiff1d(plan._steps.nodes, [node], assume_unique=True))
        if leaner.benefit >= plan.benefit * (1 - 1e-13):
            plan = leaner
    return plan
