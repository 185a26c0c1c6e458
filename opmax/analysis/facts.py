"""The numbers that are shown about a plan, apart from those that the Plan itself holds."""

from dataclasses import dataclass

import numpy as np

from opmax.linalg.types import Indices, Vector
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem
from opmax.model.tie_breaking import without_noise


@dataclass(frozen=True)
class Standing:
    """A summary of the expressed opinions.

    `measures` has the overall opinion and the measures of conflict. The mean is weighted as the
    overall opinion is. The three counts include only nodes whose audience weight is above 0.
    """

    measures: dict[str, float]
    mean: float
    in_favour: int
    against: int
    neutral: int


def standings(plan: Plan) -> tuple[Standing, Standing]:
    """Return the Standing before the plan and after it. This takes one solve."""
    problem = plan._known_problem
    before, _, after = plan._expressed_opinions
    measures = plan.measures
    return (
        _standing(problem, before, measures["before"] | {"overall": plan.before}),
        _standing(problem, after, measures["after"] | {"overall": plan.after}),
    )


def _standing(problem: Problem, expressed: Vector, measures: dict[str, float]) -> Standing:
    counted = expressed[problem.audience > 0]
    mean = measures["overall"] / (problem.audience.sum() or 1)
    return Standing(
        measures=measures,
        mean=without_noise(mean, problem.opinion_unit),
        in_favour=int((counted > 0).sum()),
        against=int((counted < 0).sum()),
        neutral=int((counted == 0).sum()),
    )


@dataclass(frozen=True)
class PickFacts:
    """Arrays with one entry per pick. A pair holds the values before and after the whole plan."""

    thinks: tuple[Vector, Vector]
    says: tuple[Vector, Vector]
    resistance: tuple[Vector, Vector]
    trusted_by: Indices
    distrusted_by: Indices


def pick_facts(plan: Plan) -> PickFacts:
    """What each pick thinks and says, and who listens."""
    problem, nodes = plan._known_problem, plan._steps.nodes
    says, _, says_after = plan._expressed_opinions
    edges = problem.network.adjacency
    thinks = problem.opinions[nodes]
    resistance = 1 / problem.system.diagonal[nodes]
    return PickFacts(
        thinks=(thinks, plan._steps.end if problem.kind == "iop" else thinks),
        says=(says[nodes], says_after[nodes]),
        resistance=(resistance, np.asarray(plan.to_frame().get("resistance", resistance))),
        trusted_by=np.bincount(edges.indices[edges.data > 0], minlength=len(says))[nodes],
        distrusted_by=np.bincount(edges.indices[edges.data < 0], minlength=len(says))[nodes],
    )


def from_own_words(plan: Plan) -> float:
    """The part of the benefit that is the change in what the picks themselves say."""
    problem, nodes = plan._known_problem, plan._steps.nodes
    parts = problem.direction * problem.audience[nodes] * plan._expressed_opinions[1][nodes]
    return without_noise(float(parts.sum()), float(np.abs(parts).sum()))


def listeners_resistances(problem: Problem) -> Vector:
    """The resistance of each node that trusts or distrusts somebody."""
    return 1 / problem.system.diagonal[np.diff(problem.network.adjacency.indptr) > 0]


def isolated_count(problem: Problem) -> int:
    """How many nodes have no edge in either direction."""
    edges = problem.network.adjacency
    is_heard = np.bincount(edges.indices, minlength=edges.shape[0]) > 0
    return int(((np.diff(edges.indptr) == 0) & ~is_heard).sum())


def given_up(plan: Plan) -> float:
    """How much less a robust plan gains than the plain one, under the user's own resistance."""
    plain = plan._comparisons[0].own_benefit
    return without_noise(plain - plan.benefit, plain)
