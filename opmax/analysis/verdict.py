"""A stress test's table, in one sentence."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from opmax.analysis.assumptions import ASSUMPTIONS
from opmax.methods.own import own_way
from opmax.methods.plan import Comparison, Plan
from opmax.methods.ways import OPTIMAL
from opmax.model.tie_breaking import EQUAL_WITHIN
from opmax.wording import amount, joined, percent

SOUND_SHARE = 0.9
AS_ASSUMED = "all as assumed"


def falls_short(row: Comparison) -> bool:
    """Whether a plan loses, or gains clearly less than one made for the same assumption."""
    return row.benefit < SOUND_SHARE * row.own_benefit * (1 - EQUAL_WITHIN)


def new_plan_in_words(plan: Plan) -> str:
    """Name the plan that a stress test compares with: "optimal" only if opmax's method is."""
    problem = plan._known_problem
    plain = replace(problem, campaign=replace(problem.campaign, robust=False))
    is_optimal = own_way(plain) in OPTIMAL
    return f"a new {'optimal' if is_optimal else 'greedy'} plan"


def better_plan_met(plan: Plan) -> Comparison | None:
    """Compare the plan with a better one that the search for a bound found, if there is one."""
    if plan._better_benefit is None:
        return None
    return Comparison(AS_ASSUMED, plan.benefit, plan._better_benefit)


def verdict_on(
    plan: Plan,
    rows: Sequence[Comparison],
    at_same_cost: Comparison,
    show: Callable[[float], str] = amount,
) -> str:
    """Describe the worst result in `rows`. The first row is the one with no assumption changed.

    `at_same_cost` is that row again, with a new plan that may spend only what this one does.
    """
    new = new_plan_in_words(plan)
    if not any(row.benefit for row in rows):
        best = max(rows, key=lambda row: row.own_benefit)
        said = f"The plan gains nothing in any case tried, and neither does {new}."
        if best.own_benefit:
            said = (
                f"The plan gains nothing in any case tried, though with {best.assumption} {new} "
                f"would gain {show(best.own_benefit)}."
            )
    else:
        benefits = [row.benefit for row in rows]
        span = " to ".join(dict.fromkeys([show(min(benefits)), show(max(benefits))]))
        finding = _finding(plan, rows, at_same_cost, new)
        said = f"{finding}; its benefit over all cases tried is {span}."
    if (better := better_plan_met(plan)) and falls_short(better):
        said += f" The proof met a clearly better plan, which gains {show(better.own_benefit)}."
    return said


def _finding(plan: Plan, rows: Sequence[Comparison], at_same_cost: Comparison, new: str) -> str:
    if losing := [row.assumption for row in rows if row.benefit < 0]:
        if len(losing) == len(rows):
            return "The plan fails: it loses in every case tried"
        return f"The plan fails: it loses with {joined(losing, 'or')}"
    short = [row for row in rows if falls_short(row)]
    if not short:
        sound = f"it always gains at least {percent(SOUND_SHARE)} of what {new} would"
        if (better := better_plan_met(plan)) and falls_short(better):
            return f"The plan is not the best, though {sound}"
        return f"The plan holds up: {sound}"
    worst = min(short, key=lambda row: row.share)
    reach = f"with {worst.assumption}, it gains {percent(worst.share)} of what {new} would"
    if plan._known_problem.campaign.robust:
        return f"The plan is a compromise: at worst, {reach}"
    if falls_short(rows[0]):
        gains = f"it gains {percent(rows[0].share)} of what {new} would"
        at_worst = f"and at worst {percent(worst.share)}"
        if not falls_short(at_same_cost):
            return (
                f"The plan leaves some of the budget unspent: if all is as assumed, {gains} with "
                f"the whole budget, {at_worst}"
            )
        if at_same_cost != rows[0]:
            gains += f" with the whole budget ({percent(at_same_cost.share)} at the same cost)"
        return f"The plan is weak even if all is as assumed: {gains}, {at_worst}"
    names = [row.assumption for row in short]
    doubts = dict.fromkeys(it.doubts for it in ASSUMPTIONS if it.name in names)
    return f"The plan depends on {joined(doubts, 'and')}: at worst, {reach}"
