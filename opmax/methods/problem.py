"""`Problem`, the input of every method, and how it is built from a campaign."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal
from weakref import WeakKeyDictionary

import numpy as np

from opmax.errors import OpmaxError
from opmax.linalg.inverse import Inverse
from opmax.linalg.system import System
from opmax.linalg.types import Indices, Mask, Vector
from opmax.methods.objective import Objective
from opmax.methods.objective_weights import is_plain, weights_of
from opmax.model.dynamics import audience_unit, audience_weights, system_for
from opmax.model.network import Network, labels_at
from opmax.model.tie_breaking import NOISE, without_noise
from opmax.model.values import node_places, node_values
from opmax.options import Campaign, PerNode, setting
from opmax.wording import money

if TYPE_CHECKING:
    from opmax.methods.adaptive.state import CampaignState

Kind = Literal["iop", "eop"]

# Prices such as 0.1 + 0.2 must fit a budget of 0.3.
BUDGET_SLACK = 1e-12
_contributions: WeakKeyDictionary[Inverse | System, tuple[Vector, Vector]] = WeakKeyDictionary()


def read_only(vector: Vector) -> Vector:
    """Make `vector` read-only, so that a user's method cannot change it, and return it."""
    vector.flags.writeable = False
    return vector


@dataclass(frozen=True, eq=False)
class Problem:
    """What a method is given. Arrays are read-only, and in the order of `network.labels`.

    A method may rely on these attributes, and on `expressed`, `contribution` and `start()`.
    The rest is internal.

    Attributes
    ----------
    kind : str
        "iop" or "eop".
    network : Network
        Who listens to whom.
    opinions : numpy.ndarray
        The internal opinions, s.
    budget : float
        The most that may be spent.
    costs : numpy.ndarray
        Each node's price.
    audience : numpy.ndarray
        Each node's weight in the overall opinion.
    allowed : numpy.ndarray
        False for the nodes that are excluded.
    direction : int
        1, or -1 to minimize.
    targets : numpy.ndarray
        Where EOP would pin each node.

    Examples
    --------
    >>> import opmax
    >>> network = opmax.Network.from_scipy([[0, 1], [0, 0]], labels=["fan", "star"])
    >>> def most_swayed(problem, rng):
    ...     return np.argsort(problem.expressed - problem.opinions)
    >>> opmax.seop(network, [1, -1], budget=1, method=most_swayed).nodes
    ['fan']

    References
    ----------
    Xu, Hu, Wu and Liu, IJCAI 2020, Definitions 2 and 4.
    """

    kind: Kind
    network: Network
    opinions: Vector
    budget: float
    costs: Vector
    audience: Vector
    allowed: Mask
    direction: int
    targets: Vector
    system: System
    campaign: Campaign

    def start(self) -> CampaignState:
        """The campaign before any pick, for a method that makes them one after another.

        Returns
        -------
        CampaignState
            The method may return it as its plan.

        Examples
        --------
        >>> import opmax
        >>> network = opmax.Network.from_scipy([[0, 1], [0, 0]], labels=["fan", "star"])
        >>> def best_one(problem, rng):
        ...     state = problem.start()
        ...     state.pick(state.gains().argmax())
        ...     return state
        >>> opmax.seop(network, [1, -1], budget=1, method=best_one).benefit
        1.0
        """
        from opmax.methods.adaptive.objective_state import ObjectiveMoves, ObjectivePins
        from opmax.methods.adaptive.pins import Pins
        from opmax.methods.adaptive.resistance_range import ResistanceChanges
        from opmax.methods.adaptive.state import Moves

        if self.objective:
            return (ObjectiveMoves if self.kind == "iop" else ObjectivePins)(self, self.objective)
        if self.campaign.resistance_range:
            return ResistanceChanges(self, self.campaign.resistance_range)
        return (Moves if self.kind == "iop" else Pins)(self)

    @property
    def needs_state(self) -> bool:
        """Whether gains must be computed by a CampaignState, so the faster ways do not apply."""
        return bool(self.objective or self.campaign.resistance_range)

    def tie_factors(self, nodes: Indices, resistances: Vector | float | None) -> Vector:
        """What EOP multiplies the ties of these picks by: 0 for a pin, or 1 / (1 + W).

        For new `resistances` r, it is (1 - r) / (r d). A node that listens to nobody cannot change.
        """
        if resistances is None:
            return np.full(len(nodes), self.inverse_strength / (1 + self.inverse_strength))
        degrees = self.system.degree[nodes]
        odds = (1 - resistances) / resistances
        factors = np.divide(odds, degrees, out=np.ones(len(nodes)), where=degrees > 0)
        return np.where(np.abs(factors - 1) < NOISE, 1, factors)

    @cached_property
    def objective(self) -> Objective | None:
        """The objective to maximize, or None if it is just the overall opinion."""
        if is_plain(self.campaign.objective):
            return None
        weights = weights_of(self.campaign.objective)
        signed = self.direction * self.audience
        return Objective(weights, signed, self.network.adjacency, self.system)

    @cached_property
    def gain_unit(self) -> float:
        """The scale of what moving an opinion by 1 gains in the objective."""
        weights = weights_of(self.campaign.objective)
        return weights.pop("overall", 0) * self.audience_unit + sum(weights.values())

    @property
    def least_gain(self) -> float:
        """The smallest gain in the objective that is more than rounding."""
        return NOISE * self.gain_unit

    def __getstate__(self) -> dict[str, Any]:
        # The solver's set-up is quicker to redo than to store.
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "system"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, system=system_for(state["network"], state["campaign"]))

    def _solver(self) -> Inverse | System:
        # Setting up the inverse pays only for many solves, and plain IOP needs just two.
        return self.system.inverse if self.kind == "eop" or self.objective else self.system

    @cached_property
    def expressed(self) -> Vector:
        """z = Q s before the campaign."""
        return read_only(self._solver().solve(self.opinions))

    @cached_property
    def contribution(self) -> Vector:
        """g = Q' audience before the campaign. It is cached per solver, for other opinion draws."""
        solver = self._solver()
        latest = _contributions.get(solver)
        if latest is None or not np.array_equal(latest[0], self.audience):
            latest = self.audience, read_only(solver.solve(self.audience, transposed=True))
            _contributions[solver] = latest
        return latest[1]

    @property
    def before(self) -> float:
        """The overall opinion before the campaign."""
        overall = float((self.contribution * self.opinions).sum())
        return without_noise(overall, self.opinion_unit * self.audience_unit)

    @cached_property
    def bounds(self) -> tuple[Vector, Vector]:
        """The lowest and the highest internal opinion that IOP may give each node."""
        lowest = np.where(self.allowed, -1.0, self.opinions)
        highest = np.where(self.allowed, 1.0, self.opinions)
        return lowest, highest

    def bound_toward(self, slopes: Vector, nodes: Indices | slice = slice(None)) -> Vector:
        """For each of `nodes`, its lower bound if its slope is negative, else its upper bound."""
        lowest, highest = self.bounds
        return np.where(slopes < 0, lowest[nodes], highest[nodes])

    @cached_property
    def slopes(self) -> Vector:
        """The gain from raising each internal opinion by 1, with rounding noise set to 0."""
        return without_noise(self.direction * self.contribution, self.audience_unit)

    @property
    def inverse_strength(self) -> float:
        """1 / W for picks of strength W, and 0 for pins. It adds to q_ii in every gain."""
        return 0.0 if self.campaign.strength is None else 1 / self.campaign.strength

    @cached_property
    def pinned_share(self) -> Vector:
        """W / (D + W): the part of the way from its neighbour average to v that a pick moves."""
        return 1 / (1 + self.system.diagonal * self.inverse_strength)

    @property
    def spendable(self) -> float:
        """The budget, with room for the rounding of sums."""
        return self.budget * (1 + BUDGET_SLACK)

    @cached_property
    def eligible(self) -> Mask:
        """The nodes that EOP may pin: allowed, and affordable."""
        return self.allowed & (self.costs <= self.spendable)

    @cached_property
    def divisors(self) -> Vector:
        """Costs to divide gains by. A cost of 0 becomes tiny, so that such nodes come first."""
        cheapest = self.costs.min(where=self.costs > 0, initial=self.costs.max() or 1)
        return np.maximum(self.costs, max(cheapest * 1e-12, 1e-150))

    @cached_property
    def opinion_unit(self) -> float:
        """The size of the largest opinion, internal or pinned."""
        return float(max(np.abs(self.opinions).max(), np.abs(self.targets).max()))

    @cached_property
    def audience_unit(self) -> float:
        """The scale of the contribution indices: as a rule, the largest audience weight."""
        return audience_unit(self.audience)

    @cached_property
    def least_numerator(self) -> Vector:
        """For each node, the value that g (v - z) must exceed to be a gain, not rounding error."""
        largest = np.maximum(np.abs(self.contribution), self.audience_unit)
        return np.maximum(NOISE * self.opinion_unit * largest, 1e-100)

    @cached_property
    def score_unit(self) -> float:
        """The scale of a contribution per price, used to decide when small scores are tied."""
        return float(self.audience_unit / self.divisors.max())


def is_stepwise(kind: Kind, campaign: Campaign) -> bool:
    """Whether nodes are taken whole, so that without prices the budget counts them."""
    return kind == "eop" or campaign.per_node


def budget_counts_nodes(kind: Kind, campaign: Campaign) -> bool:
    """Whether the budget is a number of nodes, and so a whole number."""
    return is_stepwise(kind, campaign) and campaign.costs is None


def check_campaign(kind: Kind, campaign: Campaign) -> None:
    """Refuse values that make no sense. ways.py says which options go together."""
    weights = weights_of(campaign.objective)
    if campaign.resistance_range and kind == "iop":
        raise OpmaxError("The plan sets resistances, which only eop does. Give its nodes alone.")
    if campaign.minimize and "overall" not in weights:
        raise OpmaxError(
            setting("minimize", True)
            + " is for the overall opinion, and measures are always lowered. Leave it out."
        )
    if campaign.budget is None:
        if campaign.plan is None:
            raise OpmaxError(
                "The budget is missing. Give one (" + setting("budget") + "), or a plan to score."
            )
    elif budget_counts_nodes(kind, campaign) and campaign.budget % 1:
        raise OpmaxError(
            f"The budget is {money(campaign.budget)}, but without costs it counts nodes. "
            "Give a whole number."
        )


def make_problem(kind: Kind, network: Network, opinions: PerNode, campaign: Campaign) -> Problem:
    """Check the caller's values against the network, and return the Problem.

    If there is a plan to score and no budget, the Problem's budget is infinite.
    """
    check_campaign(kind, campaign)
    system = system_for(network, campaign)
    size = network.n_nodes
    internal = node_values(network, opinions, "opinion")
    pinned = internal if campaign.pin_to is None else np.full(size, float(campaign.pin_to))
    prices = (
        np.ones(size) if campaign.costs is None else node_values(network, campaign.costs, "cost")
    )
    weights = audience_weights(network, campaign.audience)
    allowed = np.ones(size, bool)
    if campaign.exclude is not None:
        allowed[node_places(network, campaign.exclude, "Exclusions")] = False
    for array in (internal, pinned, prices, weights, allowed):
        array.flags.writeable = False
    # A plan keeps its problem, so store copies that the caller cannot change later.
    kept: dict[str, Any] = {
        "objective": weights_of(campaign.objective),
        "costs": prices,
        "audience": weights,
        "exclude": labels_at(network, np.flatnonzero(~allowed)),
    }
    if campaign.resistance is not None and not isinstance(campaign.resistance, Real):
        kept["resistance"] = node_values(network, campaign.resistance, "resistance")
    campaign = replace(
        campaign, **{k: v for k, v in kept.items() if getattr(campaign, k) is not None}
    )
    return Problem(
        kind=kind,
        network=network,
        opinions=internal,
        budget=math.inf if campaign.budget is None else float(campaign.budget),
        costs=prices,
        audience=weights,
        allowed=allowed,
        direction=-1 if campaign.minimize else 1,
        targets=pinned,
        system=system,
        campaign=campaign,
    )


def changed_problem(problem: Problem, **changes: Any) -> Problem:
    """The problem with another `network`, other `opinions`, or other values of options.

    It keeps its budget, and has no given plan.
    """
    network = changes.pop("network", problem.network)
    opinions = changes.pop("opinions", problem.opinions)
    options: dict[str, Any] = {"budget": problem.budget, "plan": None} | changes
    return make_problem(problem.kind, network, opinions, replace(problem.campaign, **options))
