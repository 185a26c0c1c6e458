"""The 0/1 knapsack: the items of greatest total gain within a budget.

Taking items by gain per price until one does not fit (the break item) is nearly optimal. Then
dynamic programming tries to drop or add items, those nearest to the break item first. It keeps a
state (cost, gain) only while no other state dominates it and a bound says that it could still win.
This is the expanding core of Pisinger (1997).
"""

import heapq

import numpy as np

from opmax.linalg.types import Indices, Vector
from opmax.model.tie_breaking import EQUAL_WITHIN
from opmax.notes import warn

# Limits on the search, whose states double at every step if gains are proportional to prices.
MOST_STATES, MOST_WORK = 2**19, 2**25


def best_knapsack(gains: Vector, costs: Vector, budget: float) -> Indices:
    """The positions of the best items, in order. Every gain must be positive."""
    free = np.flatnonzero(costs == 0)
    items = _undominated(gains, costs, budget)
    items = items[np.argsort(-(gains[items] / costs[items]), kind="stable")]
    fit = int(np.searchsorted(np.cumsum(costs[items]), budget, side="right"))
    taken = np.arange(len(items)) < fit
    taken[_best_changes(gains[items], costs[items], budget, fit)] ^= True
    return np.sort(np.r_[free, items[taken]])


def _undominated(gains: Vector, costs: Vector, budget: float) -> Indices:
    """The items that cost something, except any dominated by as many items as can ever fit."""
    order = np.lexsort((-gains, costs))[np.count_nonzero(costs == 0) :]
    most = int(np.searchsorted(np.cumsum(costs[order]), budget, side="right"))
    best, kept = [0.0] * max(most, 1), []
    for item, gain in zip(order.tolist(), gains[order].tolist(), strict=True):
        if gain > best[0]:
            heapq.heapreplace(best, gain)
            kept.append(item)
    return np.sort(np.array(kept, dtype=int))


def _best_changes(gains: Vector, costs: Vector, budget: float, fit: int) -> list[int]:
    """The items to add or drop, given that the first `fit` are taken."""
    ratios = np.r_[gains / costs, 0]
    cost, gain = np.array([costs[:fit].sum()]), np.array([gains[:fit].sum()])
    # For each step, its item and each state's parent i. A state that flips the item stores ~i.
    steps: list[tuple[int, Indices]] = []
    best, winner, unproven, work = gain[0], (0, 0), 0.0, 0
    drop, add = fit - 1, fit
    while len(cost) and (drop >= 0 or add < len(gains)):
        dropping = drop >= 0 and (len(steps) % 2 == 1 or add == len(gains))
        item, sign = (drop, -1) if dropping else (add, 1)
        drop, add = drop - dropping, add + (not dropping)
        parents = np.r_[np.arange(len(cost)), ~np.arange(len(cost))]
        cost, gain = np.r_[cost, cost + sign * costs[item]], np.r_[gain, gain + sign * gains[item]]

        # Upper bound: spare budget gains at the next item's rate, and overspending is given back at
        # the rate of the next item to drop.
        rate = np.where(cost <= budget, ratios[add], ratios[drop] if drop >= 0 else 1e150)
        bound = gain + (budget - cost) * rate
        feasible = np.where(cost <= budget, gain, 0)
        top = int(feasible.argmax())
        improved = feasible[top] > best * (1 + 1e-14)
        best = max(best, feasible[top])
        alive = _pareto(cost, gain, np.flatnonzero(bound > best * (1 + EQUAL_WITHIN)))
        room = MOST_STATES if (work := work + len(alive)) < MOST_WORK else 0
        if len(alive) > room:
            by_bound = alive[np.argsort(-bound[alive])]
            alive = np.sort(by_bound[:room])
            unproven = max(unproven, bound[by_bound[room]])
        if improved:
            alive = np.union1d(alive, [top])
            winner = len(steps) + 1, int(np.searchsorted(alive, top))
        steps.append((item, parents[alive].astype(np.int32)))
        cost, gain = cost[alive], gain[alive]
    if unproven > best * (1 + EQUAL_WITHIN):
        warn(
            "too many sets of people are nearly equal to compare them all. "
            f"The plan is within {unproven - best:.1g} of the optimum's benefit."
        )
    return _traced(steps[: winner[0]], winner[1])


def _pareto(cost: Vector, gain: Vector, states: Indices) -> Indices:
    """The states that gain more than every cheaper one, in their own order."""
    states = states[np.argsort(cost[states], kind="stable")]
    before = np.maximum.accumulate(np.r_[-np.inf, gain[states]])[:-1]
    return np.sort(states[gain[states] > before])


def _traced(steps: list[tuple[int, Indices]], state: int) -> list[int]:
    changed = []
    for item, parents in reversed(steps):
        if (state := int(parents[state])) < 0:
            changed.append(item)
            state = ~state
    return changed
