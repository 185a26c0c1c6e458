"""A plan's picks as its page shows them: one row each."""

from collections.abc import Callable

import pandas as pd

from opmax.analysis.facts import pick_facts
from opmax.linalg.types import Mask, Vector
from opmax.methods.plan import Plan
from opmax.methods.problem import is_stepwise
from opmax.model.network import labels_with_names
from opmax.options import TRIAL_RESISTANCES
from opmax.report.display import Display, Entry
from opmax.report.plan.explanation import price
from opmax.wording import amount, printable

_FURTHER = {"own": "Gain from own words", "others": "Gain through others"}


def picks_table(plan: Plan, frame: pd.DataFrame, filled: Mask) -> Display:
    """`frame` is the plan's own table, with any columns of `--why` and `--stress`."""
    problem, facts = plan._known_problem, pick_facts(plan)
    opinion = "{:z.2f}".format
    marks = ["*" * bool(is_filled) for is_filled in filled[plan._steps.nodes]]
    thinks = _changes(*facts.thinks, opinion)
    columns = {
        "": list(map(str, frame["step"])),
        "Who": list(map(printable, labels_with_names(problem.network, plan.nodes))),
        "Gain": list(map(amount, frame["gain"])),  # A phone shows only the first few columns.
    }
    if problem.campaign.costs is not None or not is_stepwise(problem.kind, problem.campaign):
        columns["Cost"] = list(map(price, frame["cost"]))
    columns["Thinks"] = [cell + mark for cell, mark in zip(thinks, marks, strict=True)]
    columns["Says"] = _changes(*facts.says, opinion)
    if problem.campaign.resistance_range:
        columns["Resistance"] = _changes(*facts.resistance, "{:.3g}".format)
    columns["Trusted by"] = [f"{count:,}" for count in facts.trusted_by]
    if facts.distrusted_by.any():
        columns["Distrusted by"] = [f"{count:,}" for count in facts.distrusted_by]
    gains = {_FURTHER[it]: frame[it] for it in _FURTHER if it in frame}
    for resistance, values in zip(TRIAL_RESISTANCES.values(), plan._gains_elsewhere, strict=False):
        gains[f"Gain at resistance {resistance}"] = values
    columns |= {heading: list(map(amount, values)) for heading, values in gains.items()}
    if "chosen_again" in frame:
        columns["Chosen again"] = [f"{share:.2f}" for share in frame["chosen_again"]]
    rows = [list(map(Entry, row)) for row in zip(*columns.values(), strict=True)]
    return Display("", list(columns), rows, _note(plan, frame, any(marks)), (1,))


def _changes(before: Vector, after: Vector, show: Callable[[float], str]) -> list[str]:
    pairs = zip(map(show, before), map(show, after), strict=True)
    return [old if old == new else f"{old} → {new}" for old, new in pairs]


def _note(plan: Plan, frame: pd.DataFrame, has_filled: bool) -> str:
    problem = plan._known_problem
    said = ["An arrow leads from before the plan to after the whole plan."]
    if problem.objective and not is_stepwise(problem.kind, problem.campaign):
        said.append(
            "The changes work together, and a gain is one member's part of the benefit. It can be "
            "negative, if the others' changes undo the reason for this one."
        )
    else:
        said.append("A gain is what the pick adds to the benefit, once those above it are made.")
    if problem.campaign.costs is None and not is_stepwise(problem.kind, problem.campaign):
        said.append("A cost is how far the private view is moved, and the budget is in that unit.")
    if "chosen_again" in frame:
        said.append(
            "Chosen again is how often the new plans below have the member too, from 0 (never) "
            "to 1 (always)."
        )
    if has_filled:
        said.append("* This member's private view was not known, and is filled in.")
    return " ".join(said)
