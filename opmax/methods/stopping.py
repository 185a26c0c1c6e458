"""How a plan ends: why it leaves some of its budget, and whether a single pick does better."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from opmax.linalg.types import Mask
from opmax.methods.adaptive.lazy_greedy import best_pick
from opmax.methods.iop.siop import whole_gains
from opmax.methods.outcome import internal_after, pinned_system
from opmax.methods.plan import Plan, plan_from_steps
from opmax.methods.problem import Problem, is_stepwise
from opmax.methods.scoring import state_after
from opmax.model.tie_breaking import EQUAL_WITHIN

NOTHING_GAINS = "no further pick gains"
TOO_DEAR = "what is left cannot pay for any pick that gains"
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
    too_dear = np.zeros_like(rest)
    if is_stepwise(problem.kind, problem.campaign):
        too_dear = problem.costs > problem.spendable - plan.spent
    would_gain = _test_for_gains(plan)
    if would_gain(rest & ~too_dear):
        return replace(plan, _why_stopped=METHOD_ENDED)
    if would_gain(rest & too_dear):
        return replace(plan, _why_stopped=TOO_DEAR)
    return replace(plan, _why_stopped=NOTHING_GAINS, stopped_early=True)


def _test_for_gains(plan: Plan) -> Callable[[Mask], bool]:
    """A function that tells whether any of some nodes would gain as the plan's next pick."""
    problem, steps = plan._known_problem, plan._steps
    if problem.needs_state:
        if problem.kind == "eop":
            state = state_after(problem, steps.nodes, steps.resistances)
        else:
            moved = internal_after(problem, steps.nodes, steps.end)
            state = replace(problem, opinions=moved, budget=np.inf).start()
        return lambda nodes: best_pick(problem, state, nodes) is not None
    if problem.kind == "iop":
        gains = whole_gains(problem, problem.slopes) > 0
    else:
        _, _, expressed = plan._expressed_opinions
        contribution = pinned_system(problem, steps.nodes, None).solve(
            problem.audience, transposed=True
        )
        numerators = problem.direction * contribution * (problem.targets - expressed)
        gains = numerators > problem.least_numerator
    return lambda nodes: bool(gains[nodes].any())
