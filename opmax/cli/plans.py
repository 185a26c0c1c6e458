"""The commands that make a plan: `iop` and `eop`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opmax.cli.console import log
from opmax.cli.request import Request, network_command
from opmax.errors import counted, money
from opmax.options import NodeFile

if TYPE_CHECKING:
    from opmax.methods.plan import Plan
    from opmax.methods.problem import Kind

# Past this many nodes, the search for the optimum may not end in a user's lifetime.
EXACT_COMFORT = 100


@network_command
def iop(request: Request) -> None:
    """Plan whose private (internal) opinions to move. The plan is optimal.

    NETWORK is a file, - for standard input, or a data set's name.

    \b
    Example:  opmax iop trust.csv --opinions opinions.csv --budget 2.5
    """
    _plan("iop", request)


@network_command
def eop(request: Request) -> None:
    """Plan whose voiced (expressed) opinions to pin.

    A pinned node stops listening, and says what it really thinks. NETWORK is a file, - for
    standard input, or a data set's name.

    \b
    Example:  opmax eop trust.csv --opinions opinions.csv --budget 3 --certify
    """
    _plan("eop", request)


def _plan(kind: Kind, request: Request) -> None:
    from opmax.cli.answer import answer
    from opmax.cli.inputs import read_inputs
    from opmax.cli.meter import showing_progress
    from opmax.methods.campaign import check_method, make_plan
    from opmax.methods.plan import why_stopped
    from opmax.methods.problem import check_campaign, pose

    check_method(kind, request.method, request.campaign)
    check_campaign(kind, request.campaign)
    inputs = read_inputs(request)
    network, opinions = inputs.network, inputs.opinions
    _forewarn(request, network.n_nodes)
    with showing_progress():
        problem = pose(kind, network, opinions, inputs.campaign)
        plan = make_plan(problem, request.method, request.seed)
    campaign = inputs.campaign
    budget = plan.spent if campaign.budget is None else campaign.budget
    if reason := why_stopped(plan):
        log.info(
            "Stopped early, with %s of %s spent: %s.", money(plan.spent), money(budget), reason
        )
    keys = ["before", "after", "benefit", "spent", "stopped_early"]
    keys += [] if plan.upper_bound is None else ["upper_bound", "guarantee", "proof"]
    keys += [] if campaign.plan is None else ["own_benefit", "share"]
    facts = {"method": request.method if campaign.plan is None else "plan", "budget": budget}
    facts |= {key: getattr(plan, key) for key in keys} | inputs.facts()
    answer(
        request.output, network, ("plan", inputs.marked(plan.to_frame())), facts,
        _summary(plan, budget),
        lambda draw: draw.plan_figure(plan),
    )  # fmt: skip


def _forewarn(request: Request, nodes: int) -> None:
    """Point out options that may not do what the user expects."""
    campaign, exact = request.campaign, request.method == "exact"
    if exact and campaign.time_limit is None and nodes > EXACT_COMFORT:
        log.info("The exact search can take very long at this size. --time-limit caps it.")
    if campaign.time_limit is not None and not exact and not campaign.certify:
        log.warning("--time-limit has no effect without --certify or --method exact.")
    scale = request.opinions.range if isinstance(request.opinions, NodeFile) else None
    if campaign.pin_to is not None and scale:
        there = scale[0] + (campaign.pin_to + 1) / 2 * (scale[1] - scale[0])
        log.info(
            "--pin-to is on the scale [-1, 1], where %g is the file's %g.", campaign.pin_to, there
        )


def _summary(plan: Plan, budget: float) -> list[str]:
    from opmax.cli.answer import figure
    from opmax.report.display import at_least

    lines = [
        f"The overall opinion goes from {figure(plan.before)} to {figure(plan.after)}: "
        f"a benefit of {figure(plan.benefit)}.",
        f"That takes {counted(len(plan.nodes), 'node')}, "
        f"and spends {money(plan.spent)} of {money(budget)}.",
    ]
    if plan.benefit < 0:
        lines.append("The plan loses: it moves the overall opinion the wrong way.")
    if plan.own_benefit is not None:
        lines.append(
            f"opmax's own plan at the same cost gains {figure(plan.own_benefit)}"
            f"{_beside_own(plan.benefit, plan.own_benefit)}."
        )
    if plan.upper_bound is not None and plan.guarantee is not None:
        gap = plan.upper_bound - plan.benefit
        verdict = "the plan is optimal" if plan.guarantee == 1 else f"a gap of {figure(gap)}"
        share = f", so this is at least {at_least(plan.guarantee)} of the optimum"
        lines.append(
            f"No plan gains more than {figure(plan.upper_bound)} ({verdict}, by {plan.proof})"
            f"{share if plan.guarantee > 0 else ''}."
        )
    return lines


def _beside_own(benefit: float, own: float) -> str:
    """How a given plan compares with opmax's, as the end of a sentence."""
    if benefit > own + 1e-8 * max(abs(own), 1e-3):
        return ", so this one beats the greedy, which can miss the optimum"
    return f", so this one reaches {benefit / own:.1%} of it" if benefit > 0 and own > 0 else ""
