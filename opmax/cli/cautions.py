"""Warnings for an answer that is right, and may still mislead."""

import numpy as np

from opmax.analysis.advice import could_add
from opmax.cli.inputs import LoadedInputs
from opmax.cli.request import Request
from opmax.linalg.types import Vector
from opmax.methods.plan import Plan
from opmax.options import Campaign
from opmax.wording import counted

INERT_RESISTANCE = 0.9
# With a smaller share of the opinions filled in, the fill hardly matters to a plan.
MUCH_FILLED = 0.1


def about_weights(request: Request, inputs: LoadedInputs) -> list[str]:
    """One large count can scale all other ties down to nothing."""
    sizes = abs(inputs.network.adjacency)
    is_chosen = request.reading.weight_scale or inputs.campaign.resistance is not None
    if is_chosen or sizes.data.max(initial=0) != 1:
        return []
    degrees = sizes.sum(axis=1)
    if (resistance := np.median(1 / (1 + degrees[degrees > 0]))) <= INERT_RESISTANCE:
        return []
    return [
        f"Beside the largest weight, the usual tie counts {np.median(sizes.data):.1g}. So the "
        f"median resistance is {resistance:.3f}, and hardly anything spreads. "
        "Give --resistance, or a usual weight as --weight-scale."
    ]


def about_order(contribution: Vector, campaign: Campaign) -> list[str]:
    """Equal indices leave the order to the rule for ties."""
    sizes = np.abs(contribution)
    if len(sizes) < 2 or np.ptp(sizes) > 1e-8 * sizes.max():
        return []
    said = "All contribution indices are equal: everyone counts alike, so the order is arbitrary."
    if campaign.resistance is None and campaign.audience is None:
        said += " Mutual trust always makes them so. With --resistance, ties would count."
    return [said]


def about_plan(request: Request, inputs: LoadedInputs, plan: Plan) -> list[str]:
    """All that applies to a plan."""
    problem = plan._known_problem
    campaign, cautions = inputs.campaign, about_weights(request, inputs)
    if problem.objective:
        return cautions
    goes_by_index = (
        campaign.costs is None
        and campaign.plan is None
        and not (campaign.per_node or campaign.robust)
    )
    if request.method == "siop" and goes_by_index:
        cautions += about_order(problem.contribution, campaign)
    has_ties = np.diff(problem.network.adjacency.indptr) > 0
    if campaign.resistance_range and (deaf := (has_ties & (problem.system.degree == 0)).sum()):
        cautions.append(
            f"A resistance of 1 means listening to nobody, so {counted(deaf, 'node')} cannot be "
            "made more open. Give 0.999 to allow that."
        )
    is_filled = inputs.estimate is not None and inputs.filled.mean() > MUCH_FILLED
    if problem.kind == "eop" and campaign.pin_to is None and is_filled:
        others = (
            "Plans with --pin-to, and those of iop,"
            if could_add(plan, "pin_to")
            else "Plans of iop"
        )
        cautions.append(
            "This plan seeks people whose private view differs from their neighbours', which a "
            "fill hides. So it can gain far less than a plan made with all opinions known. "
            f"{others} depend less on single opinions."
        )
    return cautions
