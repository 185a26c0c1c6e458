"""Missing opinions, estimated from the known ones along signed ties.

There are two guesses for a node, both along ties in either direction and with each tie's sign:
the mean of its known neighbours, and where it settles if all unknown nodes keep averaging theirs.
The estimate is a blend of these two and the mean of all known opinions. The blend is the one that
does best on known nodes that are held out in turn.
"""

from dataclasses import dataclass

import numpy as np

from opmax.linalg.system import System
from opmax.linalg.types import Mask, Matrix, Sparse, Vector
from opmax.model.labels import label_order
from opmax.model.network import Network, labels_at
from opmax.model.resistance import with_resistance
from opmax.runtime.progress import begin, counting

FOLDS = 5
# The share that an unknown node gives the mean, so that those far from any known one settle there.
LEAK = 0.01


@dataclass(frozen=True)
class Filled:
    """Root mean square errors on held-out nodes, of the estimate and of the mean as a constant.

    They are None if just one opinion is known, as none can be held out.
    """

    opinions: Vector
    error: float | None
    constant_error: float | None


def fill_from_neighbours(network: Network, opinions: Vector) -> Filled:
    """`opinions` with an estimate in place of every NaN."""
    begin("estimating the missing opinions")
    edges, known = (network.adjacency + network.adjacency.T).tocsr(), ~np.isnan(opinions)
    edges.eliminate_zeros()
    if known.sum() < 2:
        return Filled(np.where(known, opinions, opinions[known].mean()), None, None)

    # The folds are dealt in label order, so that the order of the nodes changes nothing.
    nodes = np.flatnonzero(known)
    nodes = np.random.default_rng(0).permutation(nodes[label_order(labels_at(network, nodes))])
    # For each known node, what the other folds say: their mean, and how the guesses depart from it.
    folds, count = np.arange(len(nodes)) % FOLDS, min(FOLDS, len(nodes))
    wanted, departures = opinions[nodes], np.zeros((len(nodes), 2))
    for fold in counting(range(count), count):
        held, shown = folds == fold, known.copy()
        shown[nodes[held]] = False
        wanted[held] -= opinions[shown].mean()
        departures[held] = _departures(edges, opinions, shown)[nodes[held]]

    # The error is for a blend chosen without the fold that it is judged on.
    blends = np.array([_blend(departures[folds != f], wanted[folds != f]) for f in range(count)])
    blend = _blend(departures, wanted)
    estimate = opinions[known].mean() + _departures(edges, opinions, known) @ blend
    return Filled(
        np.where(known, opinions, np.clip(estimate, -1, 1)),
        root_mean_square(wanted - (blends[folds] * departures).sum(axis=1)),
        root_mean_square(wanted),
    )


def _departures(edges: Sparse, opinions: Vector, known: Mask) -> Matrix:
    """How far the two guesses for each node lie from the mean of the known opinions."""
    mean, weight = opinions[known].mean(), abs(edges) @ known
    nearest = np.divide(
        edges @ np.where(known, opinions, 0),
        weight,
        out=np.full(len(known), mean),
        where=weight > 0,
    )
    # The averaging is the model itself, with known nodes that listen to nobody.
    system = System(with_resistance(edges, np.where(known, 1, LEAK)))
    return np.c_[nearest, system.solve(np.where(known, opinions, mean))] - mean


def _blend(departures: Matrix, wanted: Vector) -> Vector:
    """The shares of the two guesses, 1 at most together, whose blend is nearest to `wanted`."""
    steps = np.linspace(0, 1, 21)
    shares = np.array([(a, b) for a in steps for b in steps if a + b < 1 + 1e-9])
    squares = np.einsum("ki,ij,kj->k", shares, departures.T @ departures, shares)
    return shares[(squares - 2 * shares @ (wanted @ departures)).argmin()]


def root_mean_square(values: Vector) -> float:
    """The typical size of `values`."""
    return float(np.sqrt(np.mean(values**2)))
