"""`Plan`, the result of every method, and the `Steps` that it is built from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from opmax.errors import OpmaxError
from opmax.linalg.types import Indices, Mask, Vector
from opmax.methods.outcome import expressed_change, internal_after, own_gains
from opmax.methods.problem import Problem
from opmax.methods.ways import GIVEN_PLAN, check_ways, options_in_use
from opmax.model.dynamics import measure
from opmax.model.network import labels_at, with_names
from opmax.model.tie_breaking import EQUAL_WITHIN, without_noise

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Steps:
    """A plan's picks, in order: node numbers, opinions from and to, costs and gains.

    `overall_changes` are the changes in the overall opinion, where those are not simply the gains.
    `resistances` are the picks' new resistances, under a resistance range.
    """

    nodes: Indices
    start: Vector
    end: Vector
    costs: Vector
    gains: Vector
    overall_changes: Vector | None = None
    resistances: Vector | None = None

    @property
    def settings(self) -> Vector:
        """Each pick's new resistance, or else its new opinion: what is needed to repeat it."""
        return self.end if self.resistances is None else self.resistances

    def curve(self) -> tuple[Vector, Vector]:
        """The running cost and benefit, from 0 picks on."""
        return np.r_[0, np.cumsum(self.costs)], np.r_[0, np.cumsum(self.gains)]

    def only(self, places: Indices | Mask) -> "Steps":
        """Return the steps at `places`, which may select or reorder them."""
        columns = {name: values for name, values in vars(self).items() if values is not None}
        return Steps(**{name: values[places] for name, values in columns.items()})


class Comparison(NamedTuple):
    """A plan's benefit under some assumption, and that of a plan made for it."""

    assumption: str
    benefit: float
    own_benefit: float

    @property
    def share(self) -> float:
        """`benefit` / `own_benefit`, or NaN if `own_benefit` is not positive."""
        return self.benefit / self.own_benefit if self.own_benefit > 0 else math.nan


def comparison_frame(rows: Sequence[Comparison]) -> "pd.DataFrame":
    """The columns assumption, benefit, own_benefit and share."""
    import pandas as pd

    return pd.DataFrame(rows).assign(share=[row.share for row in rows])


@dataclass(frozen=True, eq=False)
class Plan:
    """Whom to approach, and what comes of it. A notebook shows it as a table.

    Attributes
    ----------
    nodes : list of str
        Labels, in pick order.
    before, after : float
        The overall opinion without and with the plan.
    benefit : float
        The change in the wanted direction: a rise, or under `minimize` a fall. With an
        `objective`, the improvement in that.
    spent : float
        How much of the budget the plan uses.
    stopped_early : bool
        Whether budget was left because no further pick gains.
    upper_bound : float or None
        A benefit that no plan within the budget exceeds, if one was asked for.
    proof : str or None
        Where the bound comes from: "dual point" or "branch and bound".
    own_benefit : float or None
        For a given plan, the benefit of opmax's own at the same cost.

    Examples
    --------
    >>> import opmax
    >>> network = opmax.Network.from_scipy([[0, 1], [0, 0]], labels=["fan", "star"])
    >>> plan = opmax.seop(network, [1, -1], budget=1)
    >>> plan.before, plan.after, plan.benefit
    (-1.0, 0.0, 1.0)

    References
    ----------
    Xu, Hu, Wu and Liu, IJCAI 2020, Definition 1, for the overall opinion.
    """

    nodes: list[str] = field(repr=False)
    before: float
    after: float
    benefit: float
    spent: float
    stopped_early: bool
    _steps: Steps = field(repr=False)
    _direction: int = field(repr=False)
    upper_bound: float | None = None
    proof: Literal["dual point", "branch and bound"] | None = None
    own_benefit: float | None = None
    _why_stopped: str = field(default="", repr=False)  # If some of the budget is left.
    _caveat: str = field(default="", repr=False)  # Why a user's method may score less than meant.
    _method: str = field(default="", repr=False)  # The method's name, if it is built in.
    _comparisons: tuple[Comparison, ...] = field(default=(), repr=False)  # Only for a robust plan.
    # A robust plan's gains, pick by pick, under each of the other resistances.
    _gains_elsewhere: tuple[Vector, ...] = field(default=(), repr=False)
    # The benefit of a better plan, if the search for a bound found one.
    _better_benefit: float | None = field(default=None, repr=False)
    _own_plan: "Plan | None" = field(default=None, repr=False)  # To compare with a given plan.
    _problem: Problem | None = field(default=None, repr=False)  # None if an old release pickled it.

    @property
    def guarantee(self) -> float | None:
        """The share of the optimum that the plan is proven to reach, or None without a bound."""
        if self.upper_bound is None:
            return None
        if self.upper_bound - self.benefit <= EQUAL_WITHIN * abs(self.benefit):
            return 1.0
        return max(self.benefit, 0) / self.upper_bound if self.upper_bound > 0 else 0.0

    @property
    def share(self) -> float | None:
        """A given plan's benefit over that of opmax's own, if that gains anything."""
        return self.benefit / self.own_benefit if self.own_benefit else None

    @property
    def shares(self) -> "pd.DataFrame | None":
        """For a robust plan, a row for each of its four resistances, like those of `Stress`."""
        return comparison_frame(self._comparisons) if self._comparisons else None

    @property
    def curve(self) -> "pd.DataFrame":
        """Columns budget (spent so far), overall and benefit, from 0 picks on."""
        import pandas as pd

        spent, benefit = self._steps.curve()
        overall_changes = (
            self._direction * self._steps.gains
            if self._steps.overall_changes is None
            else self._steps.overall_changes
        )
        overall = self.before + np.r_[0, np.cumsum(overall_changes)]
        overall = without_noise(overall, abs(self.before) + np.abs(overall_changes).sum())
        return pd.DataFrame({"budget": spent, "overall": overall, "benefit": benefit})

    def to_frame(self) -> "pd.DataFrame":
        """The picks as a table, as `--out` writes it.

        Returns
        -------
        pandas.DataFrame
            One row a pick: step, node, from, to, cost, gain, and the overall opinion after it.
            `from` and `to` are internal opinions for IOP, and expressed opinions for EOP. Under a
            `resistance_range` there is also each pick's new resistance. Any names come last.

        Examples
        --------
        >>> import opmax
        >>> network = opmax.Network.from_scipy([[0, 1], [0, 0]], labels=["fan", "star"])
        >>> opmax.seop(network, [1, -1], budget=1).to_frame()
           step node  from   to  cost  gain  overall
        0     1  fan   0.0  1.0   1.0   1.0      0.0
        """
        import pandas as pd

        steps = self._steps
        frame = pd.DataFrame(
            {
                "step": np.arange(1, len(self.nodes) + 1),
                "node": self.nodes,
                "from": steps.start,
                "to": steps.end,
                "cost": steps.costs,
                "gain": steps.gains,
                "overall": self.curve["overall"].to_numpy()[1:],
            }
        )
        if steps.resistances is not None:
            frame["resistance"] = np.where(self._can_change, steps.resistances, 1.0)
        return frame if self._problem is None else with_names(self._problem.network, frame)

    @property
    def _known_problem(self) -> Problem:
        if self._problem is None:
            raise OpmaxError(
                "This plan was stored by an earlier release. Score it again with plan=."
            )
        return self._problem

    @property
    def _can_change(self) -> Mask:
        """For each pick, whether it listens to anybody. If not, its resistance stays 1."""
        return self._known_problem.system.degree[self._steps.nodes] > 0

    @cached_property
    def _expressed_opinions(self) -> tuple[Vector, Vector, Vector]:
        """What each node says before the plan, the change, and what it says after."""
        problem = self._known_problem
        steps = self._steps
        before = without_noise(problem.expressed, problem.opinion_unit)
        change = expressed_change(problem, steps.nodes, steps.end, steps.resistances)
        return before, change, without_noise(before + change, np.abs(change) + problem.opinion_unit)

    @property
    def outcome(self) -> "pd.DataFrame":
        """One row a node, in the network's order: node, internal, before, after and picked.

        `internal` is the opinion as it was given. `before` and `after` are expressed opinions.
        """
        import pandas as pd

        problem = self._known_problem
        picked = np.zeros(problem.network.n_nodes, bool)
        picked[self._steps.nodes] = True
        before, _, after = self._expressed_opinions
        columns = {
            "node": problem.network.labels,
            "internal": problem.opinions,
            "before": before,
            "after": after,
            "picked": picked,
        }
        return with_names(problem.network, pd.DataFrame(columns))

    @property
    def measures(self) -> dict[str, dict[str, float]]:
        """What `opmax.measures` gives, under "before" and "after". A pick's ties still count."""
        problem = self._known_problem
        network, audience = problem.network, problem.audience
        internal = internal_after(problem, self._steps.nodes, self._steps.end)
        before, _, after = self._expressed_opinions
        return {
            "before": measure(network, problem.opinions, before, audience),
            "after": measure(network, internal, after, audience),
        }

    @property
    def reasons(self) -> "pd.DataFrame":
        """Each pick's gain, split into its `own` movement and its effect on `others`.

        For IOP, this costs a solve a pick. It is refused with an `objective`.
        """
        campaign = self._known_problem.campaign
        options = [*options_in_use(replace(campaign, robust=False)), "why"]
        check_ways("plan", GIVEN_PLAN, options, lambda name: name.replace("why", "Plan.reasons"))
        steps = self._steps
        frame = self.to_frame()[["node", "gain"]]
        own = own_gains(self._known_problem, steps.nodes, steps.end - steps.start)
        return frame.assign(own=own, others=without_noise(steps.gains - own, np.abs(own)))

    # These two import the report late, since that is a layer above this one.

    def plot(self) -> "Figure":
        """The picture that `--plot` draws.

        Returns
        -------
        matplotlib.figure.Figure
            The overall opinion as the budget is spent, beside the network if that is small.

        Examples
        --------
        >>> import opmax
        >>> network = opmax.Network.from_scipy([[0, 1], [0, 0]], labels=["fan", "star"])
        >>> opmax.seop(network, [1, -1], budget=1).plot().savefig("plan.png")
        """
        from opmax.report.plan.notebook import styled_plan_figure

        return styled_plan_figure(self)

    def _repr_html_(self) -> str:
        from opmax.report.plan.notebook import plan_as_html

        return plan_as_html(self)


def affordable(problem: Problem, order: Indices) -> Indices:
    """Return the positions in `order` to take, skipping nodes that the budget left cannot buy."""
    costs = problem.costs[order]
    cheapest_to_come = np.minimum.accumulate(costs[::-1])[::-1]
    left = problem.spendable
    places = []
    for place, (cost, cheapest) in enumerate(zip(costs, cheapest_to_come, strict=True)):
        if cheapest > left:
            break
        if cost <= left:
            places.append(place)
            left -= cost
    return np.array(places, dtype=int)


def plan_from_steps(problem: Problem, steps: Steps) -> Plan:
    """Build a Plan from `steps`. Every plan is made here, so rounding noise is always set to 0."""
    steps = _without_noise(problem, steps)
    benefit = _total(steps.gains)
    if steps.overall_changes is None:
        change = problem.direction * benefit
    else:
        change = _total(steps.overall_changes)
    return Plan(
        nodes=labels_at(problem.network, steps.nodes),
        before=problem.before,
        after=_total(np.array([problem.before, change])),
        benefit=benefit,
        spent=float(steps.costs.sum()),
        stopped_early=False,
        _steps=steps,
        _direction=problem.direction,
        _problem=problem,
    )


def _total(terms: Vector) -> float:
    return without_noise(float(terms.sum()), float(np.abs(terms).sum()))


def _without_noise(problem: Problem, steps: Steps) -> Steps:
    """Set rounding noise to 0. A gain is noise if it is tiny relative to how far a pick moves."""
    if problem.kind == "iop":
        reach = np.minimum(np.abs(steps.end - steps.start), 1)
        unit = reach
    else:
        reach = np.full(len(steps.nodes), problem.opinion_unit / (1 + problem.inverse_strength))
        unit = np.full(len(steps.nodes), problem.opinion_unit)
    overall = steps.overall_changes
    return replace(
        steps,
        start=without_noise(steps.start, unit),
        end=without_noise(steps.end, unit),
        gains=without_noise(steps.gains, reach * problem.gain_unit),
        overall_changes=None
        if overall is None
        else without_noise(overall, reach * problem.audience_unit),
    )
