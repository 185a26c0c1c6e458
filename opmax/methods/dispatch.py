"""Running a method, and turning what it chooses into a checked plan."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from opmax.errors import OpmaxError
from opmax.methods.adaptive.state import CampaignState, are_positions, plan_from_state
from opmax.methods.given import given_plan, point_out_differences
from opmax.methods.iop.siop import Ranking
from opmax.methods.limits import check_limits
from opmax.methods.lookup import Method, built_in_method, check_method, method_for
from opmax.methods.method_table import OWN
from opmax.methods.plan import Plan
from opmax.methods.plugins.global_generators import noting_global_draws
from opmax.methods.problem import Kind, Problem
from opmax.methods.stopping import with_reason_to_stop
from opmax.methods.ways import options_in_use
from opmax.model.distributions import generator
from opmax.notes import warn
from opmax.options import Campaign
from opmax.registry import Function
from opmax.wording import quoted

# A user's method returns an array of node positions, or a CampaignState.
Choice = ArrayLike | CampaignState | Ranking | Plan


def requested_method(
    kind: Kind,
    name: str | Function,
    campaign: Campaign,
    add_ons: Sequence[str] = (),
    spell: Callable[[str], str] = str,
) -> Method:
    """Look up the requested method, and check that it honours every option. Needs no network.

    `spell` gives an option's name as the user would type it.
    """
    method = method_for(kind, name)
    check_method(method, campaign, [*options_in_use(campaign), *add_ons], spell)
    return method if campaign.plan is None else built_in_method(kind, "plan")


def requested_plan(problem: Problem, method: Method, rng: Generator | int | None) -> Plan:
    """Run a `requested_method`. For a given plan, also make opmax's own plan at the same cost."""
    # A separate stream, so that Rand's order is independent of opinions drawn from the same seed.
    stream = generator(rng).spawn(1)[0]
    warnings: list[str] = []
    with noting_global_draws(f"the method {quoted(method.name)}", method.is_built_in, warnings):
        plan = plan_from_method(method, with_budget(problem), stream)
    plan = with_reason_and_bound(method, plan)
    for warning in filter(None, [*warnings, plan._caveat]):
        warn(warning)
    if not method.scores_given_plan:
        return plan
    point_out_differences(problem, plan)
    own = own_plan(replace(problem, budget=plan.spent), stream)
    return replace(plan, own_benefit=own.benefit, _own_plan=own)


def with_budget(problem: Problem) -> Problem:
    """Return the problem, with the given plan's cost as its budget if the campaign has none."""
    if problem.campaign.budget is not None:
        return problem
    return replace(problem, budget=given_plan(problem).spent)


def plan_from_method(method: Method, problem: Problem, rng: Generator) -> Plan:
    """The plan that a method makes. The caller has checked that it honours the options."""
    choice = method.function(problem, rng, **method.parameters)
    return plan_from_choice(method, problem, choice)


def own_plan(problem: Problem, rng: Generator) -> Plan:
    """The plan of `siop` or `seop`."""
    return plan_from_method(built_in_method(problem.kind, OWN[problem.kind].name), problem, rng)


def plan_from_choice(method: Method, problem: Problem, choice: Choice) -> Plan:
    """Turn a method's choice into a plan: spend the budget, compute the gains, check the limits."""
    if isinstance(choice, Plan) and method.is_built_in:
        plan = choice
    elif isinstance(choice, CampaignState):
        if not method.is_scored_exactly:
            raise OpmaxError("The released accounting scores only rankings. Remove accounting.")
        plan = plan_from_state(choice, problem)
    else:
        ranking = choice if isinstance(choice, Ranking) else _ranking(method, problem, choice)
        plan = method.accounting(problem, *ranking)  # As a rule, `score`.
        if not method.is_built_in:
            plan = replace(plan, _caveat=_caveat_on_ranking(method, problem, plan))
    check_limits(method, problem, plan._steps)
    return replace(plan, _method=method.name if method.is_built_in else "")


def with_reason_and_bound(method: Method, plan: Plan) -> Plan:
    """Add the reason why the plan stopped, and an upper bound if the campaign asks for one."""
    problem = plan._known_problem
    if not method.scores_given_plan:  # A given plan ends where its list does.
        plan = with_reason_to_stop(plan)
    if not problem.campaign.certify:
        return plan
    from opmax.methods.proofs.guarantee import with_bound

    return with_bound(problem, plan)


def _ranking(method: Method, problem: Problem, choice: object) -> Ranking:
    order = np.asarray(choice)
    size = problem.network.n_nodes
    if not are_positions(order, size) or np.bincount(order.astype(int)).max(initial=0) > 1:
        raise OpmaxError(
            f"The method {quoted(method.name)} must return distinct node positions, "
            f"whole numbers from 0 to {size - 1}, or the state from problem.start()."
        )
    order = order.astype(int)
    order = order[problem.allowed[order]]
    if problem.kind == "eop":
        return Ranking(order, None)
    return Ranking(order, problem.bound_toward(np.full(len(order), problem.direction), order))


def _caveat_on_ranking(method: Method, problem: Problem, plan: Plan) -> str:
    if problem.kind == "eop" or problem.objective:
        return ""
    if (problem.direction * problem.slopes[plan._steps.nodes] >= 0).all():
        return ""
    return (
        f"the method {quoted(method.name)} returns a ranking, and IOP moves each ranked node to "
        f"{problem.direction}. That loses where a node's contribution index is negative, as it is "
        "for some of these. To choose the directions, make the picks on problem.start()."
    )
