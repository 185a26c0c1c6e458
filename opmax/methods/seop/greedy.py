"""SEOP: the picks of the paper's Algorithm 2, without the inverse.

The greedy is played out on a short list. Then every turn is checked against all other nodes; any
that cannot be ruled out join the list, and play resumes from the first turn that they change.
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
from opmax.model.tie_breaking import TIE
from opmax.runtime.progress import begin
from opmax.runtime.threads import serial_blas


def greedy_pins(problem: Problem) -> Plan:
    """The greedy by gain per price, or the best single affordable node if that gains more."""
    plan = _plan(problem, tableau := play(problem))
    if problem.costs.min() == problem.costs.max():
        return plan
    if plan.spent < problem.budget * (1 - TIE) and _a_pick_would_gain(tableau):
        plan = replace(plan, stopped_early=False, _priced_out=True)
    one = replace(problem, costs=np.ones_like(problem.costs), budget=1, allowed=problem.eligible)
    single = _plan(problem, play(one))
    return single if single.benefit > plan.benefit * (1 + TIE) else plan


def _plan(problem: Problem, tableau: Tableau) -> Plan:
    shifts, leverage = np.array(tableau.shifts), np.array(tableau.leverage)
    plan = pinned_plan(problem, tableau.picked, shifts, leverage, tableau.triangles()[1].diagonal())
    return replace(plan, stopped_early=tableau.stopped_early)


def _a_pick_would_gain(tableau: Tableau) -> bool:
    """Whether g (v - z) is still positive for an allowed node, whatever its price."""
    problem, picked = tableau.problem, tableau.picked
    among = tableau.block[np.ix_(tableau.picks, tableau.picks)]

    def remaining(start: Vector, transposed: bool) -> Vector:
        pushes: Vector = np.linalg.solve(among.T if transposed else among, start[picked]).astype(
            float
        )
        return start - tableau.inverse.product(picked, pushes[:, None], transposed)[:, 0]

    lift = remaining(tableau.room, False) * remaining(tableau.weight, True)
    lift[picked] = 0
    return bool((lift > tableau.floor)[problem.allowed].any())


def play(problem: Problem, frozen: Vector | None = None) -> Tableau:
    """Pick the node of largest gain per price until none gains or none is affordable."""
    begin("preparing the solver")
    problem.system.inverse  # noqa: B018  # Built here, while BLAS still has its threads.
    with serial_blas():
        tableau = Tableau(problem, frozen)
        candidates = shortlist(tableau)
        begin(f"solving for {len(candidates):,} candidates")
        tableau.admit(candidates)
        tableau.play()
        screen, settled = Screen(tableau), 0
        while True:
            begin(f"checking picks {settled + 1:,} to {len(tableau.picks):,}")
            challengers, complete = screen.challengers(settled)
            upset = tableau.admit(challengers) if len(challengers) else None
            if upset is None and complete:
                return tableau
            if upset is not None:
                settled = upset if complete else min(settled, upset)
                tableau.play()
