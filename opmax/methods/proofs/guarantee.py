"""`--certify`: the lowest bound that the time allows, cheap means first."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from opmax.methods.plan import Plan
from opmax.methods.problem import Problem
from opmax.methods.proofs.bound import Certificate, certify, rounding
from opmax.methods.proofs.deadline import Deadline, TimeUp
from opmax.methods.proofs.exact import proven_optimum
from opmax.methods.proofs.highs import HighsFailed
from opmax.methods.proofs.relaxation import relaxed_bound
from opmax.methods.proofs.tightening import tighter_bounds
from opmax.runtime.progress import begin
from opmax.runtime.threads import serial_blas

log = logging.getLogger("opmax")
# Without a time limit, the guarantee so far decides which further means are worth their time.
TRY_ALL_SETS_BELOW, TRY_PROGRAM_BELOW = 0.99, 0.9
# Without a time limit, the linear program is also held to this size and this time.
MOST_NODES_FOR_PROGRAM, PROGRAM_SECONDS = 5000, 5


def with_bound(problem: Problem, plan: Plan) -> Plan:
    """`plan` with its `upper_bound` filled in, unless it has one."""
    if plan.upper_bound is not None:
        return plan
    deadline, timed = Deadline(problem.campaign.time_limit), problem.campaign.time_limit is not None
    certificate = certify(problem, plan, deadline)
    bound, few = certificate.bound, certificate.has_few_plans
    if not few:
        bound = _lowered(problem, plan, certificate, deadline, timed)
    if plan.benefit < bound * (1 if timed else TRY_ALL_SETS_BELOW) and (few or timed):
        optimum = None
        with _highs_may_fail():
            optimum = proven_optimum(problem, plan, replace(certificate, bound=bound), deadline)
        if optimum is not None:
            optimum += rounding(problem) if optimum > plan.benefit else 0
            return replace(plan, upper_bound=min(optimum, bound), proof="branch and bound")
    return replace(plan, upper_bound=bound, proof="dual point")


def _lowered(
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
                    "without it. --time-limit allows longer.",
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
        log.warning("Warning: %s. The bound does without it.", error.cause)
