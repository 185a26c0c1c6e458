"""What swaps add to a greedy plan: the part of its gap that no bound can close."""

import numpy as np

import opmax
from opmax.linalg.types import Matrix, Vector
from opmax.methods.problem import make_problem
from opmax.methods.seop.pinning import bordered_submatrix
from opmax.options import Campaign


def gain_by_swaps(network: opmax.Network, opinions: Vector, budget: int) -> float:
    """The share that the best swaps add, among the picks of a plan five times as long."""
    nodes = opmax.seop(network, opinions, 5 * budget)._steps.nodes
    table = bordered_submatrix(
        make_problem("eop", network, opinions, Campaign(budget=budget)), nodes
    )
    pinned = np.arange(len(nodes)) < budget
    for place in range(budget):
        _toggle(table, place)
    while True:
        ins, outs = np.flatnonzero(pinned), np.flatnonzero(~pinned)
        # Freeing i changes j's three numbers. Row i, column j of `gains` is then the whole swap.
        own, across = table.diagonal()[ins, None], table[np.ix_(ins, outs)]
        back = table[np.ix_(outs, ins)].T
        room, reach = table[ins, -1:], table[-1:, ins].T
        lift = (table[outs, -1] - back * room / own) * (table[-1, outs] - across * reach / own)
        gains = room * reach / own + lift / (table.diagonal()[outs] - back * across / own)
        if gains.max() <= 1e-9:
            break
        i, j = np.unravel_index(gains.argmax(), gains.shape)
        for place in (int(ins[i]), int(outs[j])):
            _toggle(table, place)
            pinned[place] ^= True
    swapped = opmax.seop(network, opinions, plan=[network.labels[node] for node in nodes[pinned]])
    return round(swapped.benefit / opmax.seop(network, opinions, budget).benefit, 12) - 1


def _toggle(table: Matrix, place: int) -> None:
    """Pin a free node or free a pinned one: a principal pivot, which is its own inverse."""
    pivot, row, column = table[place, place], table[place].copy(), table[:, place].copy()
    table -= np.outer(column, row / pivot)
    table[place], table[:, place], table[place, place] = -row / pivot, column / pivot, 1 / pivot
