"""One call from a network, opinions and a budget to a plan."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace

from numpy.random import Generator

from opmax.methods.dispatch import requested_method, requested_plan
from opmax.methods.plan import Plan
from opmax.methods.problem import Kind, make_problem
from opmax.model.network import Network, check_network
from opmax.model.values import node_values
from opmax.options import Campaign, PerNode, Picks, Solver
from opmax.registry import Function
from opmax.runtime.progress import Progress, watching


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
        The weight that a node gives its own opinion: one number, or one a node.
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
    return _plan("iop", network, opinions, campaign, method, rng)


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
    resistance_range_from_plan = resistance_range is None
    if resistance_range_from_plan and isinstance(plan, Plan) and plan._problem:
        resistance_range = plan._problem.campaign.resistance_range
    picks = _as_picks("eop", plan, sets_resistances=resistance_range is not None)
    campaign = Campaign(
        budget=budget, costs=costs, audience=audience, exclude=exclude, minimize=minimize,
        pin_to=pin_to, strength=strength, plan=picks, resistance=resistance, robust=robust,
        certify=certify, time_limit=time_limit, solver=solver, objective=objective,
        resistance_range=resistance_range, resistance_range_from_plan=resistance_range_from_plan,
    )  # fmt: skip
    with watching(Progress(on_stage=progress)) if progress else nullcontext():
        return _plan("eop", network, opinions, campaign, method, rng)


def _plan(
    kind: Kind,
    network: Network,
    opinions: PerNode,
    campaign: Campaign,
    method: str | Function,
    rng: Generator | int | None,
) -> Plan:
    if hasattr(campaign.plan, "columns"):  # A DataFrame is read as its file would be.
        from opmax.formats.values.plans import read_plan_frame

        check_network(network)
        internal = node_values(network, opinions, "opinion")
        campaign = replace(
            campaign, **read_plan_frame(campaign.plan, network, kind, campaign, internal)
        )
    problem = make_problem(kind, network, opinions, campaign)
    return requested_plan(problem, requested_method(kind, method, campaign), rng)


def _as_picks(kind: Kind, plan: Plan | Picks | None, sets_resistances: bool) -> Picks | None:
    if isinstance(plan, Plan):
        made = plan._problem
        # A pin at a node's own opinion gives IOP no opinion to move to, so pass only the nodes.
        voices_own = made and made.kind == "eop" and made.campaign.pin_to is None
        # A plan pickled by release 1.1 has no `_problem`, and stores this flag as `_voices_own`.
        if kind == "iop" and (voices_own or vars(plan).get("_voices_own")):
            return plan.nodes
        if sets_resistances and plan._steps.resistances is None:
            return plan.nodes
        return dict(zip(plan.nodes, plan._steps.settings.tolist(), strict=True))
    return list(plan) if isinstance(plan, Iterator) else plan
