"""Random trust networks of any size.

Each model draws ties between distinct pairs of nodes. Signs and reciprocal edges are then added in
the same way for all models.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_array

from opmax.errors import OpmaxError
from opmax.linalg.types import Indices
from opmax.model.communities import BLOCK
from opmax.model.distributions import generator
from opmax.model.labels import Numerals
from opmax.model.network import Network, with_node_details
from opmax.option_spec import number
from opmax.runtime.memory import require_memory
from opmax.wording import quoted, suggest

MODELS = ("chung-lu", "er", "ba", "sbm")
# In Chung-Lu, the share of nodes with degree k falls as k^-EXPONENT, as in real trust networks.
EXPONENT = 2.2
USUAL_BLOCKS, USUAL_MIXING = 4, 0.2
Edges = tuple[Indices, Indices]  # The sources and the targets.


@dataclass(frozen=True)
class Blueprint:
    """Validated parameters. `joined` pairs get a tie, and the first `mutual` of them both ways."""

    nodes: int
    joined: int
    mutual: int
    blocks: int
    between: int  # The ties that join two blocks.


def blueprint(
    nodes: int,
    edges: int | None,
    degree: float | None,
    model: str,
    negative: float,
    reciprocity: float,
    blocks: int | None,
    mixing: float | None,
) -> Blueprint:
    """Validate the arguments of `generate_network`, and work out the counts of ties."""
    if model not in MODELS:
        raise OpmaxError(f"There is no model {quoted(model)}. {suggest(str(model), MODELS)}")
    if (edges is None) == (degree is None):
        raise OpmaxError("Give either edges or degree, the mean number of edges from a node.")
    if model != "sbm" and (blocks is not None or mixing is not None):
        raise OpmaxError("blocks and mixing are for the model sbm. Choose it, or remove them.")
    number(nodes, "nodes", 2, 2e9)
    if edges is None:
        edges = round(nodes * number(degree, "degree", 1 / nodes, (nodes - 1) / 2))
    number(edges, "edges", 1, min(nodes * (nodes - 1) // 2, 2e9))
    number(negative, "negative", 0, 1)
    mutual = int(edges * number(reciprocity, "reciprocity", 0, 1) / 2)
    usual = USUAL_BLOCKS if model == "sbm" else 1
    count = number(usual if blocks is None else blocks, "blocks", 1, nodes)
    if nodes % 1 or edges % 1 or count % 1:
        raise OpmaxError("nodes, edges and blocks are counts. Give whole numbers.")
    require_memory(120 * (edges + nodes), "Generating this network", "Ask for a smaller one.")
    joined = int(edges) - mutual
    share = number(USUAL_MIXING if mixing is None else mixing, "mixing", 0, 1)
    between = round(joined * share) if count > 1 else 0
    sizes = np.diff(_block_starts(int(nodes), int(count)))
    pairs_within = int((sizes * (sizes - 1) // 2).sum())
    if joined - between > pairs_within or between > nodes * (nodes - 1) // 2 - pairs_within:
        raise OpmaxError("So many edges do not fit these blocks. Ask for fewer, or change mixing.")
    return Blueprint(int(nodes), joined, mutual, int(count), between)


def generate_network(
    nodes: int,
    edges: int | None = None,
    *,
    degree: float | None = None,
    model: str = "chung-lu",
    negative: float = 0.2,
    reciprocity: float = 0.3,
    blocks: int | None = None,
    mixing: float | None = None,
    seed: int = 0,
) -> Network:
    """A random signed, directed network.

    Parameters
    ----------
    nodes
        The number of nodes.
    edges, degree
        Give one of the two: the exact number of edges, or the mean number from a node.
    model
        "chung-lu" has heavy-tailed degrees, "er" joins all pairs alike (Erdos-Renyi), "ba" grows
        by preferential attachment (Barabasi-Albert), and "sbm" is a stochastic block model.
    negative
        The fraction of the edges that weigh -1 and not 1.
    reciprocity
        The fraction of the edges that have their reverse too.
    blocks
        For "sbm", the number of equal blocks. The default is 4.
    mixing
        For "sbm", the fraction of edges between blocks (default 0.2). Distrust goes to those first.
    seed
        The same seed gives the same network.

    Returns
    -------
    Network
        Its labels are "0", "1", ...

    Examples
    --------
    >>> generate_network(1000, degree=5, model="sbm").n_edges
    5000

    References
    ----------
    "Generated networks", on the manual's page "Data sets".
    """
    plan = blueprint(nodes, edges, degree, model, negative, reciprocity, blocks, mixing)
    rng = generator(seed)
    draw_edges = {"chung-lu": _chung_lu, "ba": _preferential}.get(model, _block_model)
    sources, targets = draw_edges(plan, rng)
    block = np.repeat(np.arange(plan.blocks), np.diff(_block_starts(plan.nodes, plan.blocks)))
    chance = np.array(negative)
    if plan.between:
        across = min(negative * plan.joined / plan.between, 1)
        negative_within = negative * plan.joined - across * plan.between
        within = negative_within / max(plan.joined - plan.between, 1)
        chance = np.where(block[sources] != block[targets], across, within)
    signs, mutual = np.where(rng.random(plan.joined) < chance, -1.0, 1.0), plan.mutual
    ends = (
        np.r_[a, b[:mutual]].astype(np.int32) for a, b in ((sources, targets), (targets, sources))
    )
    adjacency = csr_array((np.r_[signs, signs[:mutual]], tuple(ends)), shape=(plan.nodes,) * 2)
    network = Network(adjacency, Numerals(np.arange(plan.nodes)))
    return with_node_details(network, None, {BLOCK: block}) if model == "sbm" else network


def _distinct_pairs(
    count: int, nodes: int, draw: Callable[[int], Indices], rng: Generator
) -> Edges:
    """`count` distinct pairs, shuffled, lower node first. `draw(k)` gives k pairs as two rows."""
    pairs: Indices = np.zeros(0, dtype=np.int64)
    while (lacking := count - len(pairs)) > 0:
        ends = draw(int(1.2 * lacking) + 100)
        drawn = (ends.min(axis=0) * nodes + ends.max(axis=0))[ends[0] != ends[1]]
        pairs = _sorted_set(np.r_[pairs, drawn])
    return np.divmod(rng.permutation(pairs)[:count], nodes)


def _sorted_set(numbers: Indices) -> Indices:
    """As np.unique, which is many times slower on millions of distinct numbers."""
    numbers = np.sort(numbers)
    return numbers[np.diff(numbers, prepend=-1) > 0]


def _either_way(low: Indices, high: Indices, rng: Generator) -> Edges:
    flip = rng.random(len(low)) < 0.5
    return np.where(flip, low, high), np.where(flip, high, low)


def _chung_lu(plan: Blueprint, rng: Generator) -> Edges:
    """Both ends of a tie are drawn in proportion to a power-law weight."""
    # The offset keeps the largest degree to a few times sqrt(edges), so that few draws repeat.
    offset = 0.1 * (plan.joined + plan.mutual) ** 0.42
    weights = (np.arange(plan.nodes) + offset + 1) ** (-1 / (EXPONENT - 1))
    names = rng.permutation(plan.nodes)

    def draw(count: int) -> Indices:
        ends = rng.choice(plan.nodes, (2, count), p=weights / weights.sum())
        weights[:] = weights**0.9  # A dense request runs out of new ties among the hubs.
        return ends

    sources, targets = _either_way(*_distinct_pairs(plan.joined, plan.nodes, draw, rng), rng)
    return names[sources], names[targets]


def _block_starts(nodes: int, blocks: int) -> Indices:
    return np.arange(blocks + 1) * nodes // blocks


def _block_model(plan: Blueprint, rng: Generator) -> Edges:
    """Draw ties uniformly within blocks, and uniformly between them. One block is Erdos-Renyi."""
    starts = _block_starts(plan.nodes, plan.blocks)

    def block_of(nodes: Indices) -> Indices:
        return np.searchsorted(starts, nodes, side="right") - 1

    def within(count: int) -> Indices:
        block = block_of(first := rng.integers(plan.nodes, size=count))
        return np.stack([first, rng.integers(starts[block], starts[block + 1])])

    def between(count: int) -> Indices:
        ends = rng.integers(plan.nodes, size=(2, 2 * count))
        return ends[:, block_of(ends[0]) != block_of(ends[1])]

    parts = (plan.joined - plan.between, within), (plan.between, between)
    pairs = np.hstack([_distinct_pairs(count, plan.nodes, draw, rng) for count, draw in parts])
    low, high = pairs[:, rng.permutation(plan.joined)]
    return _either_way(low, high, rng)


def _preferential(plan: Blueprint, rng: Generator) -> Edges:
    """Nodes arrive in order, and listen to earlier ones in proportion to those nodes' degrees.

    To draw by degree is to copy a random end of an earlier tie (Batagelj and Brandes, 2005).
    """
    newcomers = 1 + np.arange(plan.joined) * (plan.nodes - 1) // plan.joined
    earlier_ends = 2 * np.searchsorted(newcomers, newcomers)  # Tie t has the ends 2 t and 2 t + 1.
    copied = (rng.random(plan.joined) * earlier_ends).astype(np.int64)
    copied[earlier_ends == 0] = -2  # The first arrivals have only node 0.
    while len(chained := np.flatnonzero(copied % 2)):  # An odd end is itself a copy.
        copied[chained] = copied[copied[chained] // 2]
    ends = np.stack([np.where(copied < 0, 0, newcomers[copied // 2]), newcomers])
    pairs = _sorted_set(ends[0] * plan.nodes + ends[1])
    # A newcomer that drew one node twice loses a tie. Replace it by a tie from a random later node.
    for attempt in itertools.count():
        if not (lacking := plan.joined - len(pairs)):
            break
        older = rng.choice(ends.ravel(), lacking + 100)
        if attempt > 20:  # A dense request has used up the hubs.
            older = rng.integers(plan.nodes, size=len(older))
        older = older[older < plan.nodes - 1]
        drawn = older * plan.nodes + rng.integers(older + 1, plan.nodes)
        new = _sorted_set(drawn[pairs[np.searchsorted(pairs, drawn) % len(pairs)] != drawn])
        pairs = np.sort(np.r_[pairs, rng.permutation(new)[:lacking]], kind="stable")
    older, newer = np.divmod(rng.permutation(pairs), plan.nodes)
    return newer, older
