"""One call from a network, opinions and a budget to a plan."""

from __future__ import annotations

import logging
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace

from numpy.random import Generator

from opmax.errors import OpmaxError
from opmax.methods.choosing import plan_by
from opmax.methods.given import given_plan, point_out_differences
from opmax.methods.method_table import GIVEN, OWN, Method, method_for
from opmax.methods.objectives.quadratic import is_plain
from opmax.methods.plan import Plan
from opmax.methods.problem import Kind, Problem, make_problem
from opmax.methods.stopping import with_reason_to_stop
from opmax.model.distributions import generator
from opmax.model.network import Network
from opmax.options import Campaign, PerNode, Picks, Solver
from opmax.registry import Function
from opmax.runtime.progress import Progress, watching

log = logging.getLogger("opmax")


def siop(
    network: Network,
    opinions: PerNode,
    budget: float | None = None,
    *,
    costs: PerNode | None = None,
    audience: PerNode | None = None,
    exclude: Iterable[Hashable] | None = None,
    minimize: bool = False,
    objective: str | Mapping[str, float] | None = None,
    per_node: bool = False,
    robust: bool = False,
    plan: Plan | Picks | None = None,
    resistance: float | PerNode | None = None,
    method: str | Function = "siop",
    rng: Generator | int | None = 0,
    solver: Solver = "auto",
) -> Plan:
    """The optimal way to spend `budget` on moving internal opinions.

        maximize g'(s + x)    subject to    sum_i |x_i| <= budget,  -1 <= s_i + x_i <= 1

    Here g is the `contribution_index`. Nodes are moved toward the sign of g, in order of |g|.

    Parameters
    ----------
    network
        Who listens to whom.
    opinions
        Internal opinions in [-1, 1]: an array in label order, or a dict or Series by label.
    budget
        The most that may be spent. Moving an opinion by 1 costs 1, or the node's price.
    costs
        A price for each node.
    audience
        The weight of each node in the overall opinion.
    exclude
        Labels of the nodes that cannot be approached.
    minimize
        Lower the overall opinion instead of raising it.
    objective
        "polarization", "disagreement" or "internal_conflict" to lower that instead, or a dict of
        weights for these and "overall".
    per_node
        The budget counts people, or their prices, and each is moved all the way.
    robust
        Plan for resistances of 0.2, 0.5 and 0.8 too, and raise the least of the plan's `shares`.
    plan
        Score these labels in order, or an earlier `Plan`, instead of choosing. The budget is then
        optional, and the result's `share` compares it with opmax's own plan at the same cost.
    resistance
        The share that a node gives its own opinion: one number, or one a node.
    method
        A baseline, a registered method or a function to use instead.
    rng
        A seed or a generator for that method.
    solver
        "direct" or "iterative" overrides the choice by estimated cost.

    Returns
    -------
    Plan
        The nodes to move, how far, and what that gains.

    Examples
    --------
    >>> network = Network.from_scipy([[0, 1], [0, 0]], labels=["fan", "star"])
    >>> plan = siop(network, {"fan": 0, "star": 0}, budget=1)
    >>> plan.nodes, plan.benefit
    (['star'], 1.5)

    References
    ----------
    Xu, Hu, Wu and Liu, IJCAI 2020, Algorithm 1, which opmax/paper/algorithms.py states plainly.
    """
    campaign = Campaign(
        budget=budget, costs=costs, audience=audience, exclude=exclude, minimize=minimize,
        per_node=per_node, plan=_as_picks("iop", plan, False), resistance=resistance, solver=solver,
        objective=objective, robust=robust,
    )  # fmt: skip
    return make_plan(make_problem("iop", network, opinions, campaign), method, rng)


def seop(
    network: Network,
    opinions: PerNode,
    budget: float | None = None,
    *,
    costs: PerNode | None = None,
    audience: PerNode | None = None,
    exclude: Iterable[Hashable] | None = None,
    minimize: bool = False,
    objective: str | Mapping[str, float] | None = None,
    pin_to: float | None = None,
    strength: float | None = None,
    resistance_range: tuple[float, float] | None = None,
    robust: bool = False,
    plan: Plan | Picks | None = None,
    resistance: float | PerNode | None = None,
    method: str | Function = "seop",
    certify: bool = False,
    time_limit: float | None = None,
    rng: Generator | int | None = 0,
    solver: Solver = "auto",
    progress: Callable[[str], None] | None = None,
) -> Plan:
    """The nodes whose expressed opinions to pin, picked greedily.

    A pinned node stops listening, and says v: by default, its internal opinion. That gains

        g_i (v_i - z_i) / q_ii

    with g, z and Q taken under the pins so far. Each turn takes the largest gain, if it is above 0.

    Parameters
    ----------
    network, opinions
        As for `siop`.
    budget
        The number of nodes or, with `costs`, the most that may be spent.
    costs, audience, exclude, minimize, objective, robust, plan, resistance, rng, solver
        As for `siop`.
    pin_to
        Pin at this opinion instead of at each node's own.
    strength
        A pick keeps listening, and also hears its target with this weight. Its own view weighs 1.
    resistance_range
        Set each pick's resistance to the low or the high end, whichever gains more.
    method
        "exact" for the optimum, or a baseline, a registered method or a function.
    certify
        Also prove an `upper_bound` on the benefit of any plan.
    time_limit
        Seconds for `certify` or "exact", counted once the greedy plan is made.
    progress
        Called with a few words as each stage begins.

    Returns
    -------
    Plan
        The nodes to pin, and what that gains.

    Examples
    --------
    >>> network = Network.from_scipy([[0, 1], [0, 0]], labels=["fan", "star"])
    >>> plan = seop(network, {"fan": 1, "star": -1}, budget=2)
    >>> plan.nodes, plan.benefit, plan.stopped_early
    (['fan'], 1.0, True)

    References
    ----------
    Xu, Hu, Wu and Liu, IJCAI 2020, Algorithm 2, which opmax/paper/algorithms.py states plainly.
    """
    if resistance_range is None and isinstance(plan, Plan) and plan._problem:
        resistance_range = plan._problem.campaign.resistance_range
    picks = _as_picks("eop", plan, sets_resistances=resistance_range is not None)
    campaign = Campaign(
        budget=budget, costs=costs, audience=audience, exclude=exclude, minimize=minimize,
        pin_to=pin_to, strength=strength, plan=picks, resistance=resistance, robust=robust,
        certify=certify, time_limit=time_limit, solver=solver, objective=objective,
        resistance_range=resistance_range,
    )  # fmt: skip
    with watching(Progress(on_stage=progress)) if progress else nullcontext():
        return make_plan(make_problem("eop", network, opinions, campaign), method, rng)


def _as_picks(kind: Kind, plan: Plan | Picks | None, sets_resistances: bool) -> Picks | None:
    if isinstance(plan, Plan):
        made = plan._problem
        # Pins at people's own opinions say whom to approach, and not where to move them.
        voices_own = made and made.kind == "eop" and made.campaign.pin_to is None
        if kind == "iop" and (voices_own or vars(plan).get("_voices_own")):  # As 1.1 pickled it.
            return plan.nodes
        if sets_resistances and plan._steps.resistances is None:
            return plan.nodes
        return dict(zip(plan.nodes, plan._steps.settings.tolist(), strict=True))
    return list(plan) if isinstance(plan, Iterator) else plan


def check_method(method: Method, campaign: Campaign) -> None:
    """Refuse a method that cannot serve the campaign. It needs no network."""
    if not method.is_general and not is_plain(campaign.objective):
        raise OpmaxError(
            f"The method {method.name} is only for the overall opinion. Choose another method."
        )
    if not method.is_general and campaign.resistance_range:
        raise OpmaxError(
            f"The method {method.name} does not go with --resistance-range. Remove one."
        )


def chosen_method(kind: Kind, choice: str | Function, campaign: Campaign) -> Method:
    """The method that was asked for, or the scoring of the campaign's own `plan`."""
    method = method_for(kind, choice)
    check_method(method, campaign)
    if campaign.robust and method != OWN[kind]:
        raise OpmaxError(f"The method {method.name} does not go with --robust. Remove one.")
    if campaign.plan is None:
        return method
    if choice not in (OWN[kind].name, GIVEN.name):
        raise OpmaxError(
            f"A given plan is scored, so the method {method.name} has nothing to choose. "
            "Leave out one of the two."
        )
    return GIVEN


def make_plan(problem: Problem, choice: str | Function, rng: Generator | int | None) -> Plan:
    """The plan of the method with this name, or the given plan beside opmax's own."""
    method = chosen_method(problem.kind, choice, problem.campaign)
    # Apart from the stream that the same seed gives the opinions, lest Rand follow them.
    stream = generator(rng).spawn(1)[0]
    plan = run_method(budgeted(problem), method, stream)
    if plan._caveat:
        log.warning("Warning: %s", plan._caveat)
    if method != GIVEN:
        return plan
    point_out_differences(problem, plan)
    own = plan_by(OWN[problem.kind], replace(problem, budget=plan.spent), stream)
    return replace(plan, own_benefit=own.benefit)


def plans_nest(method: Method, campaign: Campaign) -> bool:
    """Whether the plan for a budget is the start of the plan for any larger one."""
    is_usual = method.accounting == Method.accounting and campaign.costs is None
    is_own = method.function in (own.function for own in OWN.values())
    return method.nests and is_usual and not (campaign.robust and is_own)


def budgeted(problem: Problem) -> Problem:
    """A campaign without a budget has the cost of its plan."""
    if problem.campaign.budget is not None:
        return problem
    return replace(problem, budget=given_plan(problem).spent)


def run_method(problem: Problem, method: Method, rng: Generator) -> Plan:
    """Run a method, and complete its plan."""
    return completed(problem, method, plan_by(method, problem, rng))


def completed(problem: Problem, method: Method, plan: Plan) -> Plan:
    """A method's plan, with why it stopped, and with any bound that the campaign asks for."""
    if method != GIVEN:  # That ends where its list does.
        plan = with_reason_to_stop(plan)
    if not problem.campaign.certify:
        return plan
    from opmax.methods.proofs.guarantee import with_bound

    return with_bound(problem, plan)
