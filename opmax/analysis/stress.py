"""How a plan fares if the assumptions behind it are wrong."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from opmax.analysis.verdict import NOISY, THINNED, verdict_on
from opmax.errors import OpmaxError
from opmax.linalg.types import Indices, Vector
from opmax.methods.dispatch import plan_from_method
from opmax.methods.method_table import OWN
from opmax.methods.plan import Comparison, Plan, comparison_frame
from opmax.methods.problem import Problem, make_problem
from opmax.methods.robust import TRIAL_RESISTANCES, at_other_resistances
from opmax.methods.scoring import score
from opmax.model.distributions import generator
from opmax.model.estimation import Estimate
from opmax.model.network import Network, with_edges
from opmax.runtime.progress import begin, counting, watching

if TYPE_CHECKING:
    import pandas as pd

DRAWS = 5  # Of noisy opinions, and of dropped ties.
TRIALS = len(TRIAL_RESISTANCES) + 2 * DRAWS
USUAL_NOISE, DROPPED = 0.1, 0.1


@dataclass(frozen=True, eq=False)
class Stress:
    """A plan under other assumptions.

    Attributes
    ----------
    shares : DataFrame
        For each `assumption`, the plan's `benefit`, the `own_benefit` of a plan made for that
        assumption at the same cost, and the `share` of it that is reached (NaN if it is 0).
    picks : DataFrame
        For each `node` of the plan, how often it is `chosen_again`, from 0 to 1.
    verdict : str
        All that in a few sentences.

    Examples
    --------
    >>> from opmax import seop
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
    _times_chosen: Indices | None = field(default=None, repr=False)  # Of all TRIALS.
    _is_alarming: bool = field(default=False, repr=False)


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
        `Estimate` filled in, it is the fill's own error instead.
    rng
        A seed or a generator, for the noise and the dropped ties.

    Returns
    -------
    Stress
        The shares, how often each pick is chosen again, and a verdict.

    Examples
    --------
    >>> from opmax import seop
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
    others = _other_problems(problem, plan.spent, _noise(problem, estimate), stream)
    steps = plan._steps
    rows, again = [], []
    begin("trying other assumptions")
    for assumption, other in counting(others, TRIALS):
        with watching(None):
            own = _own_plan(other, stream)
            rows.append(
                (assumption, score(other, steps.nodes, steps.settings).benefit, own.benefit)
            )
        again.append(np.isin(steps.nodes, own._steps.nodes))
    runs = pd.DataFrame(rows, columns=["assumption", "benefit", "own_benefit"])
    means = runs.groupby("assumption", sort=False).mean()
    comparisons = [Comparison(*row) for row in means.itertuples()]
    # Each assumption counts the same, however many draws it has.
    chosen = pd.DataFrame(again).groupby(runs["assumption"]).mean().mean().to_numpy(float)
    picks = pd.DataFrame({"node": plan.nodes, "chosen_again": chosen})
    with watching(None):
        own = _own_plan(replace(problem, budget=plan.spent), stream)
    verdict, is_alarming = verdict_on(plan, own.benefit, comparisons)
    return Stress(comparison_frame(comparisons), picks, verdict, np.sum(again, axis=0), is_alarming)


def _own_plan(problem: Problem, rng: Generator) -> Plan:
    return plan_from_method(OWN[problem.kind], problem, rng)


def _noise(problem: Problem, estimate: Estimate | None) -> Vector:
    """The standard deviation for each node."""
    noise = np.full(problem.network.n_nodes, USUAL_NOISE)
    if estimate is None:
        return noise
    if not isinstance(estimate, Estimate) or len(estimate.estimated) != len(noise):
        raise OpmaxError("The estimate is not for this plan's network. Give the one it came from.")
    noise[estimate.estimated] = USUAL_NOISE if estimate.error is None else estimate.error
    return noise


def _other_problems(
    problem: Problem, budget: float, noise: Vector, rng: Generator
) -> Iterator[tuple[str, Problem]]:
    """Each differs from `problem` in one assumption."""
    kind, network, opinions = problem.kind, problem.network, problem.opinions
    campaign = replace(problem.campaign, budget=budget, plan=None)
    yield from at_other_resistances(replace(problem, budget=budget)).items()
    for _ in range(DRAWS):
        yield NOISY, make_problem(kind, network, rng.normal(opinions, noise).clip(-1, 1), campaign)
    for _ in range(DRAWS):
        yield THINNED, make_problem(kind, _thinned(network, rng), opinions, campaign)


def _thinned(network: Network, rng: Generator) -> Network:
    """Less a random tenth of its ties. A returned tie goes in both directions."""
    edges = network.adjacency.tocoo(copy=True)
    low, high = np.sort([edges.row, edges.col], axis=0).astype(np.int64)
    pairs, pair = np.unique(low * network.n_nodes + high, return_inverse=True)
    edges.data[rng.permutation(len(pairs))[pair] < round(DROPPED * len(pairs))] = 0
    edges.eliminate_zeros()
    return with_edges(network, edges.tocsr())
