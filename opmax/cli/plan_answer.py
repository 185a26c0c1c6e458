"""What `iop` and `eop` print and write."""

from pathlib import Path
from typing import Any

import pandas as pd

from opmax.cli.answer import answer, figure, warn_of
from opmax.cli.console import log
from opmax.cli.inputs import LoadedInputs
from opmax.cli.meter import showing_progress
from opmax.cli.request import Request
from opmax.errors import counted, money
from opmax.formats.export import table_bytes
from opmax.methods.plan import Plan, problem_of, why_stopped
from opmax.methods.problem import is_stepwise
from opmax.methods.robustness import Stress
from opmax.options import NodeFile
from opmax.report.display import as_text, at_least
from opmax.report.explanation import benefit_clause, effects, stress_table


def answer_with_plan(
    request: Request, inputs: LoadedInputs, plan: Plan, stress: Stress | None, cautions: list[str]
) -> None:
    """The picks, what comes of them, and how sure that is."""
    output, campaign = request.output, inputs.campaign
    budget = plan.spent if campaign.budget is None else campaign.budget
    if reason := why_stopped(plan):
        log.info(
            "Stopped early, with %s of %s spent: %s.", _spent(plan.spent), _spent(budget), reason
        )
    warn_of(cautions)
    with showing_progress():
        picks = inputs.marked(plan.to_frame())
        if output.why:
            picks = picks.join(plan.reasons[["own", "others"]])
        files = _further_files(request, inputs, plan, stress, cautions)
        # The summary costs a solve or two, so it is made only to be printed.
        summary = [] if output.as_json or str(output.out) == "-" else _summary(plan, budget)
    if stress:
        picks = picks.join(stress.picks["chosen_again"])
        summary += ["", as_text(stress_table(stress)), stress.verdict]
    elif plan.upper_bound is not None and isinstance(request.opinions, NodeFile):
        summary.append("That holds for these opinions and this resistance only: try --stress.")
    facts = {"method": request.method if campaign.plan is None else "plan", "budget": budget}
    facts |= _facts(inputs, plan, stress) if output.as_json else {}
    rows = "plan", picks
    answer(output, inputs.network, rows, facts, summary, lambda draw: draw.plan_figure(plan), files)


def _further_files(
    request: Request, inputs: LoadedInputs, plan: Plan, stress: Stress | None, cautions: list[str]
) -> dict[Path, bytes]:
    output, files = request.output, {}
    if output.out and output.has_page:
        from opmax.report.plan_page import Origin, plan_page

        drawn = request.opinions if isinstance(request.opinions, str) else None
        origin = Origin(inputs.command, inputs.notices, cautions, inputs.estimate, drawn)
        files[output.out] = plan_page(plan, stress, origin)
    if output.outcome:
        files[output.outcome] = table_bytes(inputs.marked(plan.outcome), output.outcome)
    return files


def _facts(inputs: LoadedInputs, plan: Plan, stress: Stress | None) -> dict[str, Any]:
    keys = ["before", "after", "benefit", "spent", "stopped_early", "measures"]
    keys += [] if plan.upper_bound is None else ["upper_bound", "guarantee", "proof"]
    keys += [] if inputs.campaign.plan is None else ["own_benefit", "share"]
    facts = {key: getattr(plan, key) for key in keys} | inputs.facts()
    if stress:
        shares = stress.shares.astype(object).where(pd.notna(stress.shares), None)
        facts |= {"stress": shares.to_dict("records"), "verdict": stress.verdict}
    return facts


def _spent(amount: float) -> str:
    return money(round(amount, 4) if amount >= 1 else float(f"{amount:.6g}"))


def _summary(plan: Plan, budget: float) -> list[str]:
    lines = [
        f"The overall opinion goes from {figure(plan.before)} to {figure(plan.after)}"
        + benefit_clause(plan, figure(plan.benefit)),
        f"That takes {counted(len(plan.nodes), 'node')}, "
        f"and spends {_spent(plan.spent)} of {_spent(budget)}.",
    ]
    lines += effects(plan)
    if plan.own_benefit is not None:
        lines.append(
            f"opmax's own plan at the same cost gains {figure(plan.own_benefit)}"
            f"{_beside_own(plan, plan.own_benefit)}."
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


def _beside_own(plan: Plan, own: float) -> str:
    """How a given plan compares with opmax's, as the end of a sentence."""
    benefit, problem = plan.benefit, problem_of(plan)
    # Otherwise opmax's plan is the optimum, or within 0.01% of it.
    own_is_greedy = is_stepwise(problem.kind, problem.campaign)
    if own_is_greedy and benefit > own + 1e-8 * max(abs(own), 1e-3):
        return ", so this one beats the greedy, which can miss the optimum"
    return f", so this one reaches {benefit / own:.1%} of it" if benefit > 0 and own > 0 else ""
