"""A stress test's table, in one sentence."""

from collections.abc import Callable, Sequence

from opmax.analysis.assumptions import ASSUMPTIONS
from opmax.methods.plan import Comparison, Plan
from opmax.model.tie_breaking import EQUAL_WITHIN
from opmax.wording import amount, joined, percent

SOUND_SHARE = 0.9
AS_ASSUMED = "all as assumed"


def falls_short(row: Comparison) -> bool:
    """Whether a plan loses, or gains clearly less than one made for the same assumption."""
    return row.benefit < SOUND_SHARE * row.own_benefit * (1 - EQUAL_WITHIN)


def verdict_on(
    plan: Plan, rows: Sequence[Comparison], show: Callable[[float], str] = amount
) -> str:
    """The worst that the rows say of the plan. The first row has all as assumed."""
    if not any(row.benefit for row in rows):
        best = max(rows, key=lambda row: row.own_benefit)
        if not best.own_benefit:
            return "The plan gains nothing in any case tried, and neither does a new plan."
        return (
            f"The plan gains nothing in any case tried, though with {best.assumption} a new plan "
            f"would gain {show(best.own_benefit)}."
        )
    benefits = [row.benefit for row in rows]
    span = " to ".join(dict.fromkeys([show(min(benefits)), show(max(benefits))]))
    return f"{_finding(plan, rows)}; its benefit over all cases tried is {span}."


def _finding(plan: Plan, rows: Sequence[Comparison]) -> str:
    if losing := [row.assumption for row in rows if row.benefit < 0]:
        if len(losing) == len(rows):
            return "The plan fails: it loses in every case tried"
        return f"The plan fails: it loses with {joined(losing, 'or')}"
    short = [row for row in rows if falls_short(row)]
    if not short:
        return (
            f"The plan holds up: it always gains at least {percent(SOUND_SHARE)} of what a new "
            "plan would"
        )
    worst = min(short, key=lambda row: row.share)
    reach = f"with {worst.assumption}, it gains {percent(worst.share)} of what a new plan would"
    if plan._known_problem.campaign.robust:
        return f"The plan is a compromise: at worst, {reach}"
    if falls_short(rows[0]):
        return (
            f"The plan is weak even if all is as assumed: it gains {percent(rows[0].share)} of "
            f"what a new plan would, and at worst {percent(worst.share)}"
        )
    names = [row.assumption for row in short]
    doubts = dict.fromkeys(it.doubts for it in ASSUMPTIONS if it.name in names)
    return f"The plan depends on {joined(doubts, 'and')}: at worst, {reach}"
