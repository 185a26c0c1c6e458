"""`--certify`: the lowest bound that the time allows, trying the cheapest techniques first."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from opmax.linalg.types import Mask, Matrix, Vector
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem
from opmax.methods.proofs.deadline import Deadline, TimeUp
from opmax.methods.proofs.exact import search_for_best
from opmax.methods.proofs.highs import HighsFailed, maximize
from opmax.methods.proofs.interval_tightening import Scope, narrowed
from opmax.methods.proofs.intervals import to_target_intervals
from opmax.methods.proofs.lagrangian import Certificate, DualState, after_search, certify, rounding
from opmax.methods.proofs.program import pinning_program
from opmax.methods.proofs.verify import contribution_residual, knapsack_bound
from opmax.model.tie_breaking import EQUAL_WITHIN
from opmax.notes import warn
from opmax.runtime.progress import begin
from opmax.runtime.threads import serial_blas

log = logging.getLogger("opmax")
# Without a time limit, each further technique is tried only if the guarantee is below its value.
TRY_ALL_SETS_BELOW, TRY_PROGRAM_BELOW = 0.99, 0.9
# Without a time limit, the linear program is also limited to this many nodes and seconds.
MOST_NODES_FOR_PROGRAM, PROGRAM_SECONDS = 5000, 5
# A round of tightening takes STEPS steps of search, starting at the step size of step RESUME_AT.
STEPS, RESUME_AT = 30, 120
# A pass has at most MOST_ROUNDS. Stop after a pass that closes only a NEGLIGIBLE share of the gap.
MOST_ROUNDS, NEGLIGIBLE = 80, 0.02
# Where a pass puts its floor at first, between the plan's benefit (0) and the bound (1).
FIRST_FLOOR = 0.42


def with_bound(problem: Problem, plan: Plan) -> Plan:
    """`plan` with its `upper_bound` filled in, unless it has one."""
    if plan.upper_bound is not None:
        return plan
    deadline = Deadline(problem.campaign.time_limit)
    timed = problem.campaign.time_limit is not None
    certificate = certify(problem, plan, deadline)
    bound, few = certificate.bound, certificate.has_few_plans
    if not few:
        bound = _tightened_bound(problem, plan, certificate, deadline, timed)
    if plan.benefit < bound * (1 if timed else TRY_ALL_SETS_BELOW) and (few or timed):
        best, is_proven = plan, False
        with _highs_may_fail():
            lowered = replace(certificate, bound=bound)
            best, is_proven = search_for_best(problem, plan, lowered, deadline)
        if best.benefit - plan.benefit > EQUAL_WITHIN * abs(best.benefit):
            plan = replace(plan, _better_benefit=best.benefit)
        if is_proven:
            optimum = best.benefit + (rounding(problem) if best.benefit > plan.benefit else 0)
            return replace(plan, upper_bound=min(optimum, bound), proof="branch and bound")
    return replace(plan, upper_bound=bound, proof="dual point")


def _tightened_bound(
    problem: Problem, plan: Plan, certificate: Certificate, deadline: Deadline, timed: bool
) -> float:
    """The certificate's bound, or a lower one by the linear program and by tightening."""
    bound, closed = certificate.bound, plan.benefit + rounding(problem)
    with suppress(TimeUp), serial_blas(), np.errstate(all="ignore"):
        may_try = timed or problem.system.size <= MOST_NODES_FOR_PROGRAM
        if may_try and closed < TRY_PROGRAM_BELOW * bound:
            deadline.check()
            begin("solving the linear program")
            share = Deadline(deadline.left() / 2 if timed else PROGRAM_SECONDS)
            with suppress(TimeUp), _highs_may_fail():
                bound = min(bound, relaxed_bound(problem, certificate.pinnable, bound, share))
            if not timed and not share.left():
                log.info(
                    "The linear program did not finish in its %g seconds, so the bound does "
                    "without it. A time limit allows it longer.",
                    PROGRAM_SECONDS,
                )
        if timed and bound > closed:
            for found in tighter_bounds(problem, plan, certificate.dual_state, deadline):
                bound = min(bound, found)
                begin(f"tightening the bound, now {bound:,.5g}")
    return bound if bound > closed else plan.benefit


@contextmanager
def _highs_may_fail() -> Iterator[None]:
    """Turn a failure of HiGHS into a warning, since the bound so far holds without it."""
    try:
        yield
    except HighsFailed as error:
        warn(f"{error.cause}. The bound does without it.")


def relaxed_bound(problem: Problem, pinnable: Mask, gain_unit: float, deadline: Deadline) -> float:
    """Return the linear program's bound for plans among `pinnable`, or infinity if time runs out.

    With heavy weights one pin moves nearly everyone, and a plan is limited mainly because no
    opinion can pass the target. Let w be the audience, negated to minimize. For any multipliers pi,

        w z  =  pi s  +  sum_i [ (w - M' pi)_i z_i  +  pi_i D_i e_i ]

    Each node's term is largest at an end of its interval, with the node free or pinned. HiGHS only
    suggests pi, and the bound is evaluated here.
    """
    nobody, system = np.zeros(0, dtype=int), problem.system
    program = pinning_program(problem, pinnable, nobody, gain_unit, deadline, every_node=True)
    duals = maximize(replace(program, integers=0), deadline).duals
    if duals is None or not np.isfinite(duals).all():
        return np.inf
    # The program's first rows are the equations divided by D, and its objective is already g D e.
    extra = duals[: system.size] * (gain_unit / problem.opinion_unit) / system.diagonal
    return _proven_by(extra, problem, pinnable, deadline)


def _proven_by(extra: Vector, problem: Problem, pinnable: Mask, deadline: Deadline) -> float:
    """Return the bound on the benefit for the multipliers pi = g + extra.

    The benefit is w z less its value before any pin, g s. Taking that off pi s leaves `extra` s.
    """
    system, v, pinned_share = problem.system, problem.targets, problem.pinned_share
    pi = problem.direction * problem.contribution + extra
    slope = problem.direction * problem.audience - system.multiply(pi, transposed=True)
    # With u = v - y, a free node has z = v - u, and a pinned one has e = pinned_share u more.
    u = np.stack(to_target_intervals(problem, pinnable, deadline))
    free = (slope * (v - u)).max(axis=0)
    pinned = (slope * (v - u) + (slope + pi * system.diagonal) * pinned_share * u).max(axis=0)
    pins, _ = knapsack_bound(np.where(pinnable, pinned - free, 0), problem)
    error = contribution_residual(problem) + 1e-14 * (np.abs(pi) @ system.diagonal)
    return float(extra @ problem.opinions + free.sum() + pins + problem.opinion_unit * error)


def tighter_bounds(
    problem: Problem, plan: Plan, start: DualState, deadline: Deadline
) -> Iterator[float]:
    """Yield a valid bound after each round, not always a smaller one. Raises TimeUp.

    Choose a floor between the plan's benefit and the bound, and consider only the plans that gain
    more than the floor. Their neighbour averages lie in narrower intervals
    (interval_tightening.py). With those, a new search proves a smaller bound for them, which
    narrows the intervals again. At every moment, no plan at all gains more than the larger of the
    floor and that bound.

    The floor is raised just fast enough for the two to meet by the deadline. If they meet sooner, a
    new pass starts from a lower floor.
    """
    listed = start.point.nodes
    submatrix = problem.system.inverse.entries(listed, listed, deadline.check)
    best, before = start.dual_bound.bound, np.inf
    while before - best > NEGLIGIBLE * (start.dual_bound.bound - plan.benefit):
        before, floor = best, plan.benefit + FIRST_FLOOR * (best - plan.benefit)
        for bound in _one_pass(problem, plan, start, submatrix, floor, deadline):
            best = min(best, bound)
            yield bound


def _one_pass(
    problem: Problem,
    plan: Plan,
    now: DualState,
    submatrix: Matrix,
    floor: float,
    deadline: Deadline,
) -> Iterator[float]:
    listed, dual_bound, started = now.point.nodes, now.dual_bound, time.monotonic()
    scope = Scope(now.pinnable, now.intervals, to_target_intervals(problem, now.pinnable, deadline))
    for done in range(1, MOST_ROUNDS + 1):
        if (gap := dual_bound.bound - floor) <= 0:
            return
        scope = narrowed(scope, problem, listed, submatrix, dual_bound, gap, deadline)
        point = replace(now.point, steps=min(now.point.steps, RESUME_AT))
        trial = DualState(point, scope.pinnable, scope.pinned, dual_bound)
        if (found := after_search(trial, problem, plan, submatrix, STEPS, deadline)) is None:
            return
        now, dual_bound = found, min(dual_bound, found.dual_bound, key=lambda each: each.bound)
        yield max(floor, dual_bound.bound)
        fitting = 0.9 * deadline.left() * done / (time.monotonic() - started)
        rounds_left = max(min(fitting, MOST_ROUNDS - done), 2)
        floor = max(floor, dual_bound.bound - gap * (1 - 1 / rounds_left))
