"""Whether an option can be advised: advice that is followed must not be refused."""

from opmax.methods.method_table import BUILT_IN
from opmax.methods.plan import Plan
from opmax.methods.ways import RANKING, options_in_use, way_for


def could_add(plan: Plan, option: str) -> bool:
    """Whether the request that made `plan` lacks the option, and would be accepted with it."""
    problem = plan._known_problem
    ways = BUILT_IN[problem.kind][plan._method].ways if plan._method else RANKING
    options = options_in_use(problem.campaign)
    return option not in options and way_for(ways, [*options, option]) is not None
