"""SEOP's main loop.

The greedy first runs among a short list of nodes. Then every turn is checked against all other
nodes. Those that cannot be ruled out join the list, and the greedy resumes from the first turn
whose pick they change.
"""

from dataclasses import replace

import numpy as np

from opmax.linalg.types import Vector
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem
from opmax.methods.seop.pinning import pinned_plan
from opmax.methods.seop.screening import Screen
from opmax.methods.seop.shortlist import shortlist
from opmax.methods.seop.tableau import Tableau
from opmax.model.tie_breaking import EQUAL_WITHIN
from opmax.runtime.progress import begin
from opmax.runtime.threads import serial_blas


def greedy_pins(problem: Problem) -> Plan:
    """Return the greedy plan by gain per price, or the best single pin if that gains more."""
    plan = _plan(problem, tableau := run_greedy(problem))
    if problem.costs.min() == problem.costs.max():
        return plan
    if plan.spent < problem.budget * (1 - EQUAL_WITHIN) and _a_pick_would_gain(tableau):
        plan = replace(plan, stopped_early=False, _priced_out=True)
    one = replace(problem, costs=np.ones_like(problem.costs), budget=1, allowed=problem.eligible)
    single = _plan(problem, run_greedy(one))
    return single if single.benefit > plan.benefit * (1 + EQUAL_WITHIN) else plan


def _plan(problem: Problem, tableau: Tableau) -> Plan:
    distances, gain_rates = np.array(tableau.distances), np.array(tableau.gain_rates)
    pivots = tableau.triangles()[1].diagonal()
    plan = pinned_plan(problem, tableau.picked, distances, gain_rates, pivots)
    return replace(plan, stopped_early=tableau.stopped_early)


def _a_pick_would_gain(tableau: Tableau) -> bool:
    """Whether some allowed node would still gain if its price were no obstacle."""
    problem, picked = tableau.problem, tableau.picked
    among = tableau.submatrix[np.ix_(tableau.picks, tableau.picks)]

    def remaining(start: Vector, transposed: bool) -> Vector:
        rhs: Vector = np.linalg.solve(among.T if transposed else among, start[picked]).astype(float)
        return start - tableau.inverse.product(picked, rhs[:, None], transposed)[:, 0]

    numerator = remaining(tableau.to_target, False) * remaining(tableau.contribution, True)
    numerator[picked] = 0
    return bool((numerator > tableau.least_numerator)[problem.allowed].any())


def run_greedy(problem: Problem, fixed_contribution: Vector | None = None) -> Tableau:
    """Pick the node of largest score until none gains or none is affordable.

    Returns the tableau that holds the picks. See `Tableau` for `fixed_contribution`.
    """
    begin("preparing the solver")
    problem.system.inverse  # noqa: B018  # Built here, while BLAS still has its threads.
    with serial_blas():
        tableau = Tableau(problem, fixed_contribution)
        candidates = shortlist(tableau)
        begin(f"solving for {len(candidates):,} candidates")
        tableau.add_nodes(candidates)
        tableau.finish()
        screen, proven = Screen(tableau), 0
        while True:
            begin(f"checking picks {proven + 1:,} to {len(tableau.picks):,}")
            nodes, complete = screen.not_ruled_out(proven)
            changed = tableau.add_nodes(nodes) if len(nodes) else None
            if changed is None and complete:
                return tableau
            if changed is not None:
                proven = changed if complete else min(proven, changed)
                tableau.finish()
