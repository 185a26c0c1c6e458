"""Advice on what to try next. It checks ways.py, so as never to suggest a refused option."""

from collections.abc import Callable

from opmax.analysis.stress import Stress
from opmax.analysis.verdict import better_plan_met, falls_short
from opmax.methods.method_table import BUILT_IN
from opmax.methods.plan import Plan
from opmax.methods.ways import RANKING, options_in_use, way_for
from opmax.options import TRIAL_RESISTANCES
from opmax.wording import amount


def could_add(plan: Plan, option: str) -> bool:
    """Whether the request that made `plan` lacks the option, and would be accepted with it."""
    problem = plan._known_problem
    ways = BUILT_IN[problem.kind][plan._method].ways if plan._method else RANKING
    options = options_in_use(problem.campaign)
    return option not in options and way_for(ways, [*options, option]) is not None


def advice_on(
    plan: Plan, stress: Stress | None, is_measured: bool, show: Callable[[float], str] = amount
) -> str:
    """What to try next on the command line, if anything."""
    if better := better_plan_met(plan):
        instead = "" if plan._known_problem.campaign.plan is None else " in place of --plan"
        return (
            f"Try --method exact{instead}, which searches for the best plan: the proof met one "
            f"that gains {show(better.own_benefit)}."
        )
    if stress is None:
        if plan.upper_bound is None or not is_measured:
            return ""
        return "The proof holds for these opinions and this resistance only: try --stress."
    rows = [row for row in stress._comparisons if row.assumption in TRIAL_RESISTANCES]
    if any(map(falls_short, rows)) and could_add(plan, "robust"):
        return "Try --robust, which plans for all these resistances at once."
    return ""
