"""What `iop` and `eop` print and write."""

from pathlib import Path
from typing import Any

import pandas as pd

from opmax.analysis.facts import PlanFacts, facts_of
from opmax.analysis.stress import Stress
from opmax.cli.answer import answer, format_number
from opmax.cli.console import log, warnings_so_far
from opmax.cli.inputs import LoadedInputs
from opmax.cli.meter import showing_progress
from opmax.cli.request import Request
from opmax.formats.export import table_bytes
from opmax.methods.plan import Plan, comparison_frame
from opmax.options import NodeFile
from opmax.report.display import as_text
from opmax.report.plan import explanation
from opmax.wording import first_few


def answer_with_plan(
    request: Request, inputs: LoadedInputs, plan: Plan, stress: Stress | None
) -> None:
    """The picks, what comes of them, and how sure that is."""
    output = request.output
    files = dict[Path, bytes]()
    with showing_progress():
        facts = facts_of(plan)
        picks = inputs.marked(plan.to_frame())
        if output.why:
            picks = picks.join(plan.reasons[["own", "others"]])
        if stress:
            picks = picks.join(stress.picks["chosen_again"])
        if output.out and output.has_page:
            files[output.out] = _page(request, inputs, plan, facts, picks, stress)
        if output.outcome:
            files[output.outcome] = table_bytes(inputs.marked(plan.outcome), output.outcome)
    if stopping := explanation.stopping(facts):
        log.info("%s", stopping)
    answer(
        output,
        inputs.network,
        ("plan", picks),
        _json(request, inputs, facts, stress),
        _summary(request, inputs, facts, stress),
        lambda draw: draw.plan_figure(plan),
        files,
    )


def _method(request: Request) -> str:
    return request.method if request.campaign.plan is None else "plan"


def _page(
    request: Request,
    inputs: LoadedInputs,
    plan: Plan,
    facts: PlanFacts,
    picks: pd.DataFrame,
    stress: Stress | None,
) -> bytes:
    from opmax.report.plan.page import Origin, plan_page

    origin = Origin(
        command=inputs.command,
        method=_method(request),
        notices=[notice.text for notice in inputs.notices if not notice.is_warning],
        warnings=warnings_so_far(),
        sides=inputs.sides,
        drawn=request.opinions if isinstance(request.opinions, str) else None,
        filled=inputs.filled,
        is_fitted=isinstance(request.opinions, NodeFile) and request.opinions.expressed,
    )
    return plan_page(plan, facts, picks, stress, origin)


def _json(
    request: Request, inputs: LoadedInputs, facts: PlanFacts, stress: Stress | None
) -> dict[str, Any]:
    keys = ["before", "after", "benefit", "spent", "stopped_early", "measures"]
    if facts.upper_bound is not None:
        keys += ["upper_bound", "guarantee", "proof"]
    if facts.own_benefit is not None:
        keys += ["own_benefit", "share"]
    budget = facts.spent if facts.budget is None else facts.budget
    found = {"method": _method(request), "budget": budget}
    found |= {key: getattr(facts, key) for key in keys} | inputs.facts()
    if stress:
        found |= {"stress": _records(stress.shares), "verdict": stress.verdict}
    if facts.comparisons:
        shares = _records(comparison_frame(facts.comparisons))
        found |= {"shares": shares, "given_up": facts.given_up}
    return found | {"warnings": warnings_so_far()}


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return frame.astype(object).where(pd.notna(frame), None).to_dict("records")


def _summary(
    request: Request, inputs: LoadedInputs, facts: PlanFacts, stress: Stress | None
) -> list[str]:
    lines = explanation.summary(facts, format_number)
    if stress:
        verdict = stress.verdict.replace(". ", ".\n")
        lines += ["", as_text(explanation.stress_table(stress)), verdict]
    elif facts.upper_bound is not None and isinstance(request.opinions, NodeFile):
        lines.append("That holds for these opinions and this resistance only: try --stress.")
    # Said once more, and last, since it can get a person approached who must not be.
    if inputs.unmatched:
        unmatched = first_few(inputs.unmatched)
        lines += ["", f"Warning: the network has no {unmatched} to exclude. Check the spelling."]
    return lines
