"""How a plan fares if the assumptions behind it are wrong."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from opmax.analysis.assumptions import ASSUMPTIONS
from opmax.analysis.trials import Variations, trials
from opmax.analysis.verdict import AS_ASSUMED, falls_short, verdict_on
from opmax.errors import OpmaxError
from opmax.linalg.types import Vector
from opmax.methods.dispatch import own_plan
from opmax.methods.plan import Comparison, Plan, comparison_frame
from opmax.methods.problem import Problem, changed_problem
from opmax.methods.scoring import score
from opmax.model.distributions import generator
from opmax.model.estimation import Estimate
from opmax.model.tie_breaking import EQUAL_WITHIN
from opmax.runtime.progress import begin, counting, watching

if TYPE_CHECKING:
    import pandas as pd

TRIALS = sum(assumption.trials for assumption in ASSUMPTIONS)
USUAL_NOISE = 0.1


@dataclass(frozen=True, eq=False)
class Stress:
    """A plan under other assumptions.

    Attributes
    ----------
    shares : DataFrame
        For each `assumption`, the plan's `benefit`, the `own_benefit` of a plan made for that
        assumption within the same budget, and the `share` of it that is reached (NaN if it is 0).
    picks : DataFrame
        For each `node` of the plan, how often it is `chosen_again`, from 0 to 1. Each
        assumption counts the same.
    verdict : str
        All that in words.

    Examples
    --------
    >>> from opmax import Network, seop
    >>> network = Network.from_scipy([[0, 0, 1], [0, 0, 1], [0, 0, 0]])
    >>> stress(seop(network, [0, 0, -1], 1, pin_to=1)).shares.head(2)
                assumption  benefit  own_benefit  share
    0  a resistance of 0.2      5.2          5.2    1.0
    1  a resistance of 0.5      4.0          4.0    1.0

    References
    ----------
    "What a plan does, and how sure it is", on the manual's page "Commands".
    """

    shares: pd.DataFrame = field(repr=False)
    picks: pd.DataFrame = field(repr=False)
    verdict: str
    # The row with no assumption changed, followed by the rows of `shares`.
    _comparisons: tuple[Comparison, ...] = field(default=(), repr=False)
    # The first of those, with a new plan that may spend only what the plan does.
    _at_same_cost: Comparison = field(default=Comparison(AS_ASSUMED, 0, 0), repr=False)


def stress(
    plan: Plan, *, estimate: Estimate | None = None, rng: Generator | int | None = 0
) -> Stress:
    """Score a plan, and plan again, at other resistances, with noisy opinions, and with fewer ties.

        share = the plan's benefit / the benefit of a plan made for that assumption

    Parameters
    ----------
    plan
        What `siop` or `seop` returned.
    estimate
        The noise is normal, with a standard deviation of 0.1. For the opinions that this
        `Estimate` filled in, it is the fill's own error instead. Opinions that it fitted are not
        fitted again at the other resistances.
    rng
        A seed or a generator, for the noise and the dropped ties.

    Returns
    -------
    Stress
        The shares, how often each pick is chosen again, and a verdict.

    Examples
    --------
    >>> from opmax import Network, seop
    >>> network = Network.from_scipy([[0, 0, 1], [0, 0, 1], [0, 0, 0]])
    >>> stress(seop(network, [0, 0, -1], 1, pin_to=1)).picks
      node  chosen_again
    0    2           1.0

    References
    ----------
    "What a plan does, and how sure it is", on the manual's page "Commands".
    """
    import pandas as pd

    if not isinstance(plan, Plan):
        raise OpmaxError("A stress test is for a Plan. Give what siop or seop returned.")
    problem = plan._known_problem
    stream = generator(rng).spawn(2)[1]
    # New plans are never robust, since a plain plan is opmax's best for a single assumption.
    plain = changed_problem(problem, robust=False)
    others = trials(Variations(plain, _noise(problem, estimate), stream))
    steps = plan._steps
    rows, again = [], []
    begin("trying other assumptions")
    for assumption, other in counting(others, TRIALS):
        with watching(None):
            own = own_plan(other, stream)
            rows.append(
                (assumption.name, score(other, steps.nodes, steps.settings).benefit, own.benefit)
            )
        again.append(np.isin(steps.nodes, own._steps.nodes))
    runs = pd.DataFrame(rows, columns=["assumption", "benefit", "own_benefit"])
    means = runs.groupby("assumption", sort=False).mean()
    comparisons = [Comparison(*row) for row in means.itertuples()]
    # Each assumption counts the same, however many draws it has.
    chosen = pd.DataFrame(again).groupby(runs["assumption"]).mean().mean().to_numpy(float)
    picks = pd.DataFrame({"node": plan.nodes, "chosen_again": chosen})
    with watching(None):
        as_assumed = Comparison(AS_ASSUMED, plan.benefit, own_plan(plain, stream).benefit)
        at_same_cost = as_assumed
        if falls_short(as_assumed) and plan.spent < plain.budget * (1 - EQUAL_WITHIN):
            cheaper = own_plan(replace(plain, budget=plan.spent), stream)
            at_same_cost = as_assumed._replace(own_benefit=cheaper.benefit)
    cases = (as_assumed, *comparisons)
    verdict = verdict_on(plan, cases, at_same_cost)
    return Stress(comparison_frame(comparisons), picks, verdict, cases, at_same_cost)


def _noise(problem: Problem, estimate: Estimate | None) -> Vector:
    """The standard deviation for each node."""
    noise = np.full(problem.network.n_nodes, USUAL_NOISE)
    if estimate is None:
        return noise
    if not isinstance(estimate, Estimate) or len(estimate.estimated) != len(noise):
        raise OpmaxError("The estimate is not for this plan's network. Give the one it came from.")
    noise[estimate.estimated] = USUAL_NOISE if estimate.error is None else estimate.error
    return noise
