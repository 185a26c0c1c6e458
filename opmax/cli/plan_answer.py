"""What `iop` and `eop` print and write."""

from pathlib import Path
from typing import Any

import pandas as pd

from opmax.analysis.advice import advice_on
from opmax.analysis.facts import given_up
from opmax.analysis.stress import Stress
from opmax.analysis.verdict import verdict_on
from opmax.cli.answer import answer, format_number
from opmax.cli.cautions import about_refitting
from opmax.cli.console import log, warnings_so_far
from opmax.cli.inputs import LoadedInputs
from opmax.cli.meter import showing_progress
from opmax.cli.prompts import command_line
from opmax.cli.request import Request
from opmax.formats.export import table_bytes
from opmax.messages import Message
from opmax.methods.plan import Plan
from opmax.options import NodeFile
from opmax.report.display import as_text
from opmax.report.plan import explanation


def answer_with_plan(
    request: Request, inputs: LoadedInputs, plan: Plan, stress: Stress | None
) -> None:
    """Print the picks, their effects and any stress test, and write the requested files."""
    output = request.output
    files = dict[Path, bytes]()
    with showing_progress():
        picks = inputs.marked(plan.to_frame())
        if output.why:
            picks = picks.join(plan.reasons[["own", "others"]])
        if stress:
            picks = picks.join(stress.picks["chosen_again"])
        if output.pages:
            files = dict.fromkeys(output.pages, _page(request, inputs, plan, picks, stress))
        if output.outcome:
            files[output.outcome] = table_bytes(inputs.marked(plan.outcome), output.outcome)
        summary = _summary(request, inputs, plan, stress)
    if reason := explanation.reason_to_stop(plan):
        log.info("%s", reason)
    found = _json(request, inputs, plan, stress)
    answer(
        output, inputs.network, ("plan", picks), found, summary,
        lambda draw: draw.plan_figure(plan), files,
    )  # fmt: skip


def _method(request: Request) -> str:
    return request.method if request.campaign.plan is None else "plan"


def _page(
    request: Request, inputs: LoadedInputs, plan: Plan, picks: pd.DataFrame, stress: Stress | None
) -> bytes:
    from opmax.report.plan.page import Origin, plan_page

    origin = Origin(
        command=command_line(inputs.words),
        method=_method(request),
        notices=[notice.message for notice in inputs.notices if not notice.note.is_warning],
        warnings=warnings_so_far(),
        advice=advice_on(plan, stress, is_measured=True),
        sides=inputs.sides,
        is_drawn=isinstance(request.opinions, str),
        is_fitted=isinstance(request.opinions, NodeFile) and request.opinions.expressed,
        filled=inputs.filled,
    )
    return plan_page(plan, picks, stress, origin)


def _json(
    request: Request, inputs: LoadedInputs, plan: Plan, stress: Stress | None
) -> dict[str, Any]:
    keys = ["before", "after", "benefit", "spent", "stopped_early", "measures"]
    if plan.upper_bound is not None:
        keys += ["upper_bound", "guarantee", "proof"]
    if plan.own_benefit is not None:
        keys += ["own_benefit", "share"]
    budget = plan.spent if inputs.campaign.budget is None else inputs.campaign.budget
    found = {"method": _method(request), "budget": budget}
    found |= {key: getattr(plan, key) for key in keys} | inputs.facts()
    if stress:
        found |= {"stress": _records(stress.shares), "verdict": stress.verdict}
    if plan.shares is not None:
        found |= {"shares": _records(plan.shares), "given_up": given_up(plan)}
    return found | {"warnings": warnings_so_far()}


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return frame.astype(object).where(pd.notna(frame), None).to_dict("records")


def _summary(
    request: Request, inputs: LoadedInputs, plan: Plan, stress: Stress | None
) -> list[str]:
    """The tables, and under them the sentences."""
    tables = [
        explanation.effects_table(plan, format_number),
        explanation.assumptions_table(plan, stress, format_number),
    ]
    sentences = [
        explanation.headline(plan, format_number),
        verdict_on(plan, stress._comparisons, stress._at_same_cost, format_number)
        if stress
        else "",
        advice_on(plan, stress, isinstance(request.opinions, NodeFile), format_number),
        *(f"Warning: {Message(it).capitalized()}" for it in about_refitting(request, inputs, plan)),
        # Repeat the warnings about input files: they affect all of the above, and may have
        # scrolled out of sight.
        *(f"Warning: {it.message}" for it in inputs.notices if it.note.is_warning),
    ]
    return [*(f"{as_text(table)}\n" for table in tables if table), *filter(None, sentences)]
