"""Warnings for an answer that is correct but may mislead."""

import numpy as np

from opmax.analysis.advice import could_add
from opmax.analysis.verdict import better_plan_met, falls_short
from opmax.cli.flags import with_options
from opmax.cli.inputs import LoadedInputs
from opmax.cli.prompts import command_line
from opmax.cli.request import Request
from opmax.linalg.types import Vector
from opmax.messages import Message, Setting
from opmax.methods.plan import Plan
from opmax.options import TRIAL_RESISTANCES, Campaign, NodeFile, setting
from opmax.wording import amount, counted, joined

INERT_RESISTANCE = 0.9
# Warn only if more than this share of the opinions is filled in. Less hardly matters.
MUCH_FILLED = 0.1
# Options to drop from the command that `about_refitting` suggests: those that choose a plan, set
# its resistance or write files.
_NOT_FOR_THE_CHECK = (
    *("robust", "stress", "method", "plan", "certify", "time_limit", "why"),
    *("resistance", "resistance_columns", "resistance_header", "fill_resistance"),
    *("out", "outcome", "plot"),
)


def about_weights(request: Request, inputs: LoadedInputs) -> list[str]:
    """Warn if scaling by one very large weight has left most other ties near zero."""
    sizes = abs(inputs.network.adjacency)
    is_chosen = request.reading.weight_scale or inputs.campaign.resistance is not None
    if is_chosen or sizes.data.max(initial=0) != 1:
        return []
    degrees = sizes.sum(axis=1)
    if (resistance := np.median(1 / (1 + degrees[degrees > 0]))) <= INERT_RESISTANCE:
        return []
    cause = (
        f"beside the largest weight, the usual tie counts {np.median(sizes.data):.1g}, so the "
        f"median resistance is {resistance:.3f} and hardly anything spreads"
    )
    remedy = "give " + setting("resistance") + ", or a usual weight as " + setting("weight_scale")
    return [Message(cause, remedy) + "."]


def about_fill(inputs: LoadedInputs) -> list[str]:
    """Warn if many opinions are filled in: those lie near the others, which hides polarization."""
    if inputs.filled.mean() <= MUCH_FILLED:
        return []
    return [
        f"{inputs.filled.sum():,} of the {len(inputs.filled):,} opinions are filled in, which "
        "flattens polarization: it may be much higher than shown."
    ]


def about_order(contribution: Vector, campaign: Campaign) -> list[str]:
    """Warn if all contribution indices are equal in size, so that tie-breaking sets the order."""
    sizes = np.abs(contribution)
    if len(sizes) < 2 or np.ptp(sizes) > 1e-8 * sizes.max():
        return []
    said = "everyone's opinion counts alike, so the order is arbitrary"
    if campaign.resistance is None and campaign.audience is None:
        said = Message(
            said, "mutual trust always does that, unless you give " + setting("resistance")
        )
    return [said + "."]


def about_refitting(request: Request, inputs: LoadedInputs, plan: Plan) -> list[str]:
    """Warn that internal opinions were fitted at one resistance, and would differ at another."""
    is_fitted = isinstance(request.opinions, NodeFile) and request.opinions.expressed
    if not (is_fitted and plan.nodes and (request.output.stress or request.campaign.robust)):
        return []
    saved = [str(path) for path in request.output.tables if str(path) != "-"]
    given = request.campaign.plan
    file = str(given.path) if isinstance(given, NodeFile) else (saved or ["plan.csv"])[0]
    first = "" if saved or given is not None else f"save the plan with --out {file}, and "
    lowest, *others = map(str, TRIAL_RESISTANCES.values())
    check = with_options(inputs.words, _NOT_FOR_THE_CHECK, ["--plan", file, "--resistance", lowest])
    cause = (
        "the rows for other resistances keep the private views as first fitted, so the plan can "
        "lose once they are fitted again"
    )
    command = Message.of(Setting("plan", file, command_line(check)))
    return [
        Message(cause, f"to check, {first}run this, also with {joined(others, 'and')}: " + command)
    ]


def about_better_plan(plan: Plan) -> list[str]:
    """Warn if certifying found a much better plan, since a certificate can look like approval."""
    if (better := better_plan_met(plan)) is None or not falls_short(better):
        return []
    cause = (
        f"the proof met a clearly better plan, which gains {amount(better.own_benefit)} where this "
        f"one gains {amount(better.benefit)}"
    )
    return [Message(cause, setting("method", "exact") + " searches for the best.")]


def about_plan(request: Request, inputs: LoadedInputs, plan: Plan) -> list[str]:
    """All the warnings that apply to a plan."""
    problem = plan._known_problem
    campaign, cautions = inputs.campaign, about_weights(request, inputs) + about_fill(inputs)
    cautions += about_refitting(request, inputs, plan) + about_better_plan(plan)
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
            f"a resistance of 1 means listening to nobody, so {counted(deaf, 'node')} cannot be "
            "made more open; a resistance of 0.999 would allow that."
        )
    is_filled = inputs.estimate is not None and inputs.filled.mean() > MUCH_FILLED
    if problem.kind == "eop" and campaign.pin_to is None and campaign.plan is None and is_filled:
        said = (
            "this plan seeks people whose private view differs from their neighbours', which a "
            "fill hides, so it can gain far less than one made with all opinions known"
        )
        advice = "a plan with " + setting("pin_to") + " depends less on that"
        cautions.append(Message(said, advice if could_add(plan, "pin_to") else "") + ".")
    return cautions
