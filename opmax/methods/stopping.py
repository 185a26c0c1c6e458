"""How a plan ends: why it leaves some of its budget, and whether a single pick does better."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from opmax.linalg.types import Mask
from opmax.methods.adaptive.lazy_greedy import best_pick
from opmax.methods.outcome import internal_after, pinned_system
from opmax.methods.plan import Plan, plan_from_steps
from opmax.methods.problem import Problem, is_stepwise
from opmax.methods.scoring import state_after
from opmax.model.tie_breaking import EQUAL_WITHIN, without_noise

NOTHING_GAINS = "no further pick gains"
TOO_DEAR = "it cannot pay for any pick that gains"
NO_BETTER_SHARE = "opmax found no further pick that raises the least share of the four resistances"
NOTHING_AFFORDABLE = "it cannot pay for any further pick"
ALL_EXCLUDED = "everybody is excluded"
ALL_PICKED = "everybody who may be approached is picked"
METHOD_ENDED = "the method ends there, though a further pick would gain"


def or_best_single(problem: Problem, greedy: Callable[[Problem], Plan]) -> Plan:
    """The plan of a greedy by gain per price, or the best single pick if that gains more."""
    plan = greedy(problem)
    if problem.costs.min() == problem.costs.max():
        return plan
    one = replace(problem, costs=np.ones_like(problem.costs), budget=1, allowed=problem.eligible)
    steps = greedy(one)._steps
    single = plan_from_steps(problem, replace(steps, costs=problem.costs[steps.nodes]))
    return single if single.benefit > plan.benefit * (1 + EQUAL_WITHIN) else plan


def with_reason_to_stop(plan: Plan) -> Plan:
    """`plan` with the reason why it leaves some of its budget, if it does.

    The reason comes from the picks and not from the method, so it is true for every method.
    """
    problem = plan._known_problem
    if plan.spent >= problem.budget * (1 - EQUAL_WITHIN):
        return plan
    rest = problem.allowed.copy()
    rest[plan._steps.nodes] = False
    is_whole = is_stepwise(problem.kind, problem.campaign)
    affordable = rest & (problem.costs <= problem.spendable - plan.spent) if is_whole else rest
    would_gain = _test_for_gains(plan)
    if plan._comparisons:  # A robust plan maximizes its least share, and may make partial moves.
        reason = NO_BETTER_SHARE if affordable.any() or not is_whole else NOTHING_AFFORDABLE
        nothing_gains = not would_gain(rest if is_whole else problem.allowed)
    elif would_gain(affordable):
        reason, nothing_gains = METHOD_ENDED, False
    else:
        nothing_gains = not would_gain(rest & ~affordable)
        reason = NOTHING_GAINS if nothing_gains else TOO_DEAR
    if not problem.allowed.any():
        reason = ALL_EXCLUDED
    elif not rest.any() and (is_whole or not plan._comparisons):
        reason = ALL_PICKED
    return replace(plan, _why_stopped=reason, stopped_early=nothing_gains)


def _test_for_gains(plan: Plan) -> Callable[[Mask], bool]:
    """Return a function that tells whether any node in a mask would gain as the next pick."""
    problem, steps = plan._known_problem, plan._steps
    if problem.needs_state:
        if problem.kind == "eop":
            state = state_after(problem, steps.nodes, steps.resistances)
        else:
            moved = internal_after(problem, steps.nodes, steps.end)
            state = replace(problem, opinions=moved, budget=np.inf).start()
        return lambda nodes: best_pick(problem, state, nodes) is not None
    if problem.kind == "iop":
        room = problem.bound_toward(problem.slopes) - internal_after(
            problem, steps.nodes, steps.end
        )
        gains = problem.slopes * without_noise(room, 1) > 0
    else:
        _, _, expressed = plan._expressed_opinions
        contribution = pinned_system(problem, steps.nodes, None).solve(
            problem.audience, transposed=True
        )
        numerators = problem.direction * contribution * (problem.targets - expressed)
        gains = numerators > problem.least_numerator
    return lambda nodes: bool(gains[nodes].any())
