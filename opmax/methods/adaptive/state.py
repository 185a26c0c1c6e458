"""The state of a campaign, for methods that choose one pick after another.

A pick is checked and paid for at once. Its effect on the opinions is computed lazily: when the
state is next read, all pending picks are solved for together.
"""

from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple, Self, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from opmax.errors import OpmaxError
from opmax.linalg.types import Indices, Mask, Vector
from opmax.methods.plan import Plan, Steps, plan_from_steps
from opmax.methods.problem import BUDGET_SLACK, Problem, is_stepwise, read_only
from opmax.model.network import labels_at
from opmax.model.tie_breaking import EQUAL_WITHIN
from opmax.option_spec import number
from opmax.wording import money, quoted


def are_positions(values: np.ndarray, size: int) -> bool:
    """Whether a user's `values` are a list of whole numbers from 0 to `size` - 1."""
    whole = values.ndim == 1 and (values.dtype.kind in "iu" or not values.size)
    return whole and not ((values < 0) | (values >= size)).any()


class Decision(NamedTuple):
    """A pick as it was made. `to` is the argument that makes the same pick again."""

    node: int
    to: float | None
    cost: float


class Effect(NamedTuple):
    """An opinion before and after a pick, the pick's gain, and the overall opinion's change."""

    start: float
    end: float
    gain: float
    overall_change: float


class Pick(NamedTuple):
    """A pick in a state that was pickled by release 1.4 or earlier. Nothing else uses it."""

    start: float
    end: float
    cost: float
    gain: float
    overall_change: float
    to: float | None = None


class CampaignState:
    """What `problem.start()` returns. Nodes are positions in `network.labels`.

    It applies the campaign's options, and tracks the benefit. A method may return it as its plan.
    Gains are measured in the `objective`, if there is one, while `contribution` is always for the
    overall opinion.

    Examples
    --------
    >>> import opmax
    >>> network = opmax.Network.from_scipy([[0, 1], [0, 0]], labels=["fan", "star"])
    >>> def first_node(problem: opmax.Problem, rng) -> opmax.CampaignState:
    ...     state = problem.start()
    ...     state.pick(0)
    ...     return state
    >>> opmax.seop(network, [1, -1], budget=1, method=first_node).nodes
    ['fan']
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._picks: list[Decision] = []
        self._spent = 0.0
        self._open = problem.allowed.copy()  # Neither excluded nor picked.
        # The effects of the picks solved for so far. None means that `_restart` is needed first.
        self._effects: list[Effect] | None = None

    @property
    def benefit(self) -> float:
        """What the picks so far gain together."""
        self._solve_waiting()
        return self._plan().benefit

    @property
    def funds(self) -> float:
        """What is left of the budget."""
        left = self._problem.budget - self._spent
        return left if left > BUDGET_SLACK * self._spent else 0.0

    @property
    def expressed(self) -> Vector:
        """What each node says, after the picks so far."""
        self._solve_waiting()
        return self._expressed()

    @property
    def contribution(self) -> Vector:
        """Each node's contribution index, after the picks so far."""
        self._solve_waiting()
        return self._contribution()

    def gains(self, nodes: ArrayLike | None = None) -> Vector:
        """What `pick(node)` would add to the benefit, for all nodes or for `nodes`.

        It is -inf for a node that is picked, excluded or unaffordable. Gains within one part in
        10^9 of the largest are made equal to it, so that `argmax` picks the earliest, like opmax.
        """
        chosen = np.arange(len(self._open)) if nodes is None else self._positions(nodes)
        gains, can = np.full(len(chosen), -np.inf), self.can_pick(chosen)
        gains[can] = self.exact_gains(chosen[can])
        best = gains.max(initial=-np.inf)
        if best > 0:
            gains[gains >= best * (1 - EQUAL_WITHIN)] = best
        self.expect(chosen[can], gains[can] / self._problem.divisors[chosen[can]])
        return gains

    def pick(self, node: SupportsIndex, to: float | None = None) -> None:
        """Pin a node (EOP), or move its internal opinion (IOP).

        Without `to`, IOP moves it to where it gains most, as far as the funds reach. Under a
        `resistance_range`, `to` is its new resistance, by default the end that gains more.
        """
        position, problem = self._position(node), self._problem
        if not self.can_pick(np.array([position]))[0]:
            why = "is already picked" if problem.allowed[position] else "is excluded"
            price = f"costs {money(problem.costs[position])}, and {money(self.funds)} is left"
            raise self._refusal(position, price if self._open[position] else why)
        pick = self._checked_pick(position, to)
        self._picks.append(pick)
        self._open[position] = False
        self._spent += pick.cost

    def unpick(self, node: SupportsIndex) -> None:
        """Undo a pick and refund its cost. Other picks keep their order. EOP needs no solve."""
        position = self._position(node)
        picked = [pick.node for pick in self._picks]
        if position not in picked:
            (label,) = labels_at(self._problem.network, [position])
            raise OpmaxError(f"The node {quoted(label)} is not picked. Undo only picks.")
        turn = picked.index(position)
        self._forget(turn)
        del self._picks[turn]
        self._open[position] = True
        self._spent = sum((pick.cost for pick in self._picks), 0.0)
        if self._effects is not None and turn < len(self._effects):
            self._effects = None

    def copy(self) -> Self:
        """Return an independent state with the same picks."""
        self._solve_waiting()  # Otherwise each copy would solve for the same picks.
        twin = object.__new__(type(self))
        for name, value in vars(self).items():
            can_change = isinstance(value, np.ndarray) and value.flags.writeable
            setattr(twin, name, value.copy() if can_change or isinstance(value, list) else value)
        return twin

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    def __getstate__(self) -> dict[str, Any]:
        # Pickle only the picks: recomputing their effects is quicker than storing them.
        return {"_problem": self._problem, "picks": [(it.node, it.to) for it in self._picks]}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        problem = stored["_problem"]
        vars(self).update(vars(problem.start()))
        older = [
            (node, pick.end if problem.kind == "iop" else pick.to)
            for node, pick in stored.get("_steps", ())
        ]
        for node, to in stored.get("picks", older):
            self.pick(node, to)

    def _position(self, node: SupportsIndex) -> int:
        if not isinstance(node, Integral):
            raise OpmaxError(
                f"The pick is {quoted(node)}. Give one node's position, a whole number."
            )
        return int(self._positions([int(node)])[0])

    def _refusal(self, node: int, reason: str) -> OpmaxError:
        (label,) = labels_at(self._problem.network, [node])
        return OpmaxError(
            f"The node {quoted(label)} {reason}. Pick only nodes whose gain is not -inf, "
            "within the funds."
        )

    def _positions(self, nodes: ArrayLike) -> Indices:
        given, size = np.atleast_1d(nodes), len(self._open)
        if not are_positions(given, size):
            raise OpmaxError(
                f"Nodes are positions, whole numbers from 0 to {size - 1}. Give those."
            )
        return given.astype(int)

    def can_pick(self, nodes: Indices | slice = slice(None)) -> Mask:
        """For use inside opmax: which nodes are unpicked, allowed and affordable."""
        problem = self._problem
        if is_stepwise(problem.kind, problem.campaign):
            return self._open[nodes] & (problem.costs[nodes] <= problem.spendable - self._spent)
        return self._open[nodes] & ((problem.costs[nodes] == 0) | (self.funds > 0))

    def exact_gains(self, nodes: Indices) -> Vector:
        """For use inside opmax: the gains of nodes that can be picked, without tie-breaking."""
        self._solve_waiting()
        return self._exact_gains(nodes)

    def gain_bounds(self) -> Vector:
        """For use inside opmax: an upper bound on every gain, with no solve for any one node."""
        self._solve_waiting()
        return self._gain_bounds()

    def is_solved(self, nodes: Indices) -> Mask:
        """For use inside opmax: which nodes' exact gains are known without a further solve."""
        return self._problem.system.has_inverse_diagonal(nodes)

    def expect(self, nodes: Indices, scores: Vector) -> None:
        """For use inside opmax: say which picks are likely next, the highest `scores` first.

        Results do not depend on this hint. It lets a state solve for several picks at once.
        """

    def _solve_waiting(self) -> list[Effect]:
        """Solve for the pending picks, and return the effects of all picks."""
        if self._effects is None:
            self._restart()
            self._effects = []
        if waiting := self._picks[len(self._effects) :]:
            for effect in self._apply(waiting, len(self._effects)):
                self._effects.append(effect)
        return self._effects

    def _plan(self) -> Plan:
        start, end, gains, changes = np.array(self._solve_waiting()).reshape(-1, 4).T
        nodes = np.array([pick.node for pick in self._picks], int)
        costs = np.array([pick.cost for pick in self._picks], float)
        steps = Steps(nodes, start, end, costs, gains, changes)
        if self._problem.campaign.resistance_range:
            steps = replace(steps, resistances=np.array([pick.to for pick in self._picks], float))
        return plan_from_steps(self._problem, steps)

    # Subclasses implement the methods below. Picks may be pending when `_checked_pick` or `_forget`
    # is called. `_restart` and `_apply` do the updating, and the others see an up-to-date state.

    def _checked_pick(self, node: int, to: float | None) -> Decision:
        raise NotImplementedError

    def _forget(self, turn: int) -> None:
        """Drop whatever is kept about the pick that is about to be undone."""

    def _restart(self) -> None:
        """Reset the computed values to those before any pick."""
        raise NotImplementedError

    def _apply(self, waiting: list[Decision], turn: int) -> Iterator[Effect]:
        """Apply each pending pick, and yield its effect. `turn` picks are applied already."""
        raise NotImplementedError

    def _expressed(self) -> Vector:
        raise NotImplementedError

    def _contribution(self) -> Vector:
        raise NotImplementedError

    def _exact_gains(self, nodes: Indices) -> Vector:
        raise NotImplementedError

    def _gain_bounds(self) -> Vector:
        raise NotImplementedError


class Moves(CampaignState):
    """IOP. The overall opinion is linear in the internal ones, so g never changes."""

    def _restart(self) -> None:
        self._internal = self._problem.opinions.copy()
        self._z: Vector | None = None

    def _expressed(self) -> Vector:
        if self._z is None:
            self._z = read_only(self._problem.system.solve(self._internal))
        return self._z

    def _contribution(self) -> Vector:
        return self._problem.contribution

    def _wanted_ends(self, nodes: Indices) -> Vector:
        return self._problem.bound_toward(self._problem.slopes[nodes], nodes)

    def _best_ends(self, nodes: Indices) -> Vector:
        """The wanted new opinions, limited to what the remaining budget can pay for."""
        ends = self._wanted_ends(nodes)
        if self._problem.campaign.per_node:
            return ends
        prices, start = self._problem.costs[nodes], self._internal[nodes]
        reach = np.divide(self.funds, prices, out=np.full(len(nodes), np.inf), where=prices > 0)
        return ends.clip(start - reach, start + reach)

    def _exact_gains(self, nodes: Indices) -> Vector:
        return self._problem.slopes[nodes] * (self._best_ends(nodes) - self._internal[nodes])

    def _checked_pick(self, node: int, to: float | None) -> Decision:
        problem = self._problem
        if to is None:
            self._solve_waiting()  # The best end, and so the cost, can depend on the other picks.
            end = self._best_ends(np.array([node]))[0]
        else:
            end = number(to, "to", *(bound[node] for bound in problem.bounds))
        length = 1 if problem.campaign.per_node else abs(end - problem.opinions[node])
        cost = problem.costs[node] * length
        if to is not None and cost > problem.spendable - self._spent:
            raise self._refusal(
                node, f"would cost {money(cost)} to move, and {money(self.funds)} is left"
            )
        return Decision(node, end, cost)

    def _apply(self, waiting: list[Decision], turn: int) -> Iterator[Effect]:
        return map(self._move, waiting)

    def _move(self, pick: Decision) -> Effect:
        problem, start = self._problem, self._internal[pick.node]
        self._internal[pick.node], self._z = pick.to, None
        end = self._internal[pick.node]
        overall = problem.contribution[pick.node] * (end - start)
        return Effect(start, end, problem.direction * overall, overall)


def plan_from_state(state: CampaignState, problem: Problem) -> Plan:
    """Return the plan made of the state's picks."""
    if state._problem is not problem:
        raise OpmaxError("The method returned another problem's state. Return problem.start()'s.")
    return state._plan()
