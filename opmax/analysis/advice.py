"""What to try next. Advice that is followed must not be refused, so it asks the table of ways."""

from opmax.analysis.stress import Stress
from opmax.analysis.verdict import falls_short
from opmax.methods.method_table import BUILT_IN
from opmax.methods.plan import Plan
from opmax.methods.ways import RANKING, options_in_use, way_for
from opmax.options import TRIAL_RESISTANCES


def could_add(plan: Plan, option: str) -> bool:
    """Whether the request that made `plan` lacks the option, and would be accepted with it."""
    problem = plan._known_problem
    ways = BUILT_IN[problem.kind][plan._method].ways if plan._method else RANKING
    options = options_in_use(problem.campaign)
    return option not in options and way_for(ways, [*options, option]) is not None


def advice_on(plan: Plan, stress: Stress | None, is_measured: bool) -> str:
    """What to try next on the command line, if anything."""
    if stress is None:
        if plan.upper_bound is None or not is_measured:
            return ""
        return "The proof holds for these opinions and this resistance only: try --stress."
    rows = [row for row in stress._comparisons if row.assumption in TRIAL_RESISTANCES]
    if any(map(falls_short, rows)) and could_add(plan, "robust"):
        return "Try --robust, which plans for all these resistances at once."
    return ""
