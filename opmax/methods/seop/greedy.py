"""The main loop of SEOP, the paper's Algorithm 2.

The greedy first runs among a short list of nodes. Then every turn is checked against all other
nodes. Those that cannot be ruled out join the list, and the greedy resumes from the first turn
whose pick they change.
"""

import numpy as np

from opmax.linalg.types import Vector
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem
from opmax.methods.seop.pinning import pinned_plan
from opmax.methods.seop.screening import Screen
from opmax.methods.seop.shortlist import shortlist
from opmax.methods.seop.tableau import Tableau
from opmax.runtime.progress import begin
from opmax.runtime.threads import serial_blas


def greedy_pins(problem: Problem) -> Plan:
    """Return the greedy plan by gain per price."""
    tableau = run_greedy(problem)
    distances, gain_rates = np.array(tableau.distances), np.array(tableau.gain_rates)
    pivots = tableau.triangles()[1].diagonal()
    return pinned_plan(problem, tableau.picked, distances, gain_rates, pivots)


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
        screen = Screen(tableau)
        proven = 0  # The turns before this one are known to be right.
        while True:
            begin(f"checking picks {proven + 1:,} to {len(tableau.picks):,}")
            rivals, are_all = screen.not_ruled_out(proven)
            changed_turn = tableau.add_nodes(rivals) if len(rivals) else None
            if changed_turn is None and are_all:
                return tableau
            if changed_turn is not None:
                proven = changed_turn if are_all else min(proven, changed_turn)
                tableau.finish()
