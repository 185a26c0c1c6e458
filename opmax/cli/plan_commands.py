"""The commands that make a plan: `iop` and `eop`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opmax.cli.console import log
from opmax.cli.flags import flag_of
from opmax.cli.request import Request, network_command
from opmax.notes import warn
from opmax.options import NodeFile, setting

if TYPE_CHECKING:
    from opmax.methods.problem import Kind

# Past this many nodes, the search for the optimum may not end in a user's lifetime.
EXACT_COMFORT = 100


@network_command
def iop(request: Request) -> None:
    """Plan whose private (internal) opinions to move.

    The default method's plan is optimal. It is only greedy if --per-node is combined with
    --objective or --robust.

    NETWORK is a file, - for standard input, or a data set's name.

    \b
    Example:  opmax iop trust.csv --opinions opinions.csv --budget 2.5
    """
    _plan("iop", request)


@network_command
def eop(request: Request) -> None:
    """Plan whose voiced (expressed) opinions to pin.

    A pinned node stops listening, and says what it really thinks. The default method is
    greedy, and can miss the optimum. NETWORK is a file, - for
    standard input, or a data set's name.

    \b
    Example:  opmax eop trust.csv --opinions opinions.csv --budget 3 --certify
    """
    _plan("eop", request)


def _plan(kind: Kind, request: Request) -> None:
    from opmax.analysis.stress import stress
    from opmax.cli.answer import warn_of
    from opmax.cli.cautions import about_plan
    from opmax.cli.inputs import read_inputs
    from opmax.cli.meter import showing_progress
    from opmax.cli.plan_answer import answer_with_plan
    from opmax.methods.dispatch import requested_method, requested_plan
    from opmax.methods.problem import check_campaign, make_problem

    add_ons = ["why"] if request.output.why else []
    method = requested_method(kind, request.method, request.campaign, add_ons, flag_of)
    check_campaign(kind, request.campaign)
    inputs = read_inputs(request)
    if inputs.campaign.resistance_range_from_plan:  # The plan's file has added an option.
        requested_method(kind, request.method, inputs.campaign, add_ons, flag_of)
    tested = None
    _warn_of_options(request, inputs.network.n_nodes)
    with showing_progress():
        problem = make_problem(kind, inputs.network, inputs.opinions, inputs.campaign)
        plan = requested_plan(problem, method, request.seed)
        if request.output.stress:
            tested = stress(plan, estimate=inputs.estimate, rng=request.seed)
    warn_of(about_plan(request, inputs, plan))
    answer_with_plan(request, inputs, plan, tested)


def _warn_of_options(request: Request, nodes: int) -> None:
    """Point out options that may not do what the user expects."""
    campaign = request.campaign
    exact = request.method == "exact"
    if exact and campaign.time_limit is None and nodes > EXACT_COMFORT:
        log.info("The exact search can take very long at this size. --time-limit caps it.")
    if campaign.time_limit is not None and not exact and not campaign.certify:
        needed = setting("certify") + " or " + setting("method", "exact")
        warn(setting("time_limit") + " has no effect.", "It needs " + needed + ".")
    scale = request.opinions.range if isinstance(request.opinions, NodeFile) else None
    if campaign.pin_to is not None and scale:
        there = scale[0] + (campaign.pin_to + 1) / 2 * (scale[1] - scale[0])
        log.info(
            "--pin-to is on the scale [-1, 1], where %g is the file's %g.", campaign.pin_to, there
        )
