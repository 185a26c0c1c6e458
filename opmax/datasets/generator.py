"""Random trust networks of any size."""

import numpy as np
from scipy.sparse import csr_array

from opmax.declaring import number
from opmax.errors import OpmaxError
from opmax.linalg.memory import require_memory
from opmax.model.distributions import generator
from opmax.model.labels import Numerals
from opmax.model.network import Network

# The share of nodes with degree k falls as k^-EXPONENT, as in the real trust networks.
EXPONENT = 2.2


def check_request(nodes: int, edges: int, negative: float, reciprocity: float) -> None:
    """Refuse what `generate_network` cannot make."""
    number(nodes, "nodes", 2, 2e9)
    number(edges, "edges", 1, min(nodes * (nodes - 1) // 2, 2e9))
    number(negative, "negative", 0, 1)
    number(reciprocity, "reciprocity", 0, 1)
    if nodes % 1 or edges % 1:
        raise OpmaxError("nodes and edges are counts. Give whole numbers.")
    require_memory(120 * (edges + nodes), "Generating this network", "Ask for a smaller one.")


def generate_network(
    nodes: int, edges: int, *, negative: float = 0.2, reciprocity: float = 0.3, seed: int = 0
) -> Network:
    """A network with heavy-tailed degrees and a large strongly connected core.

    Both ends of a tie are drawn in proportion to a power-law weight (the Chung-Lu model). A share
    `reciprocity` of the edges has its reverse too, and about a share `negative` weighs -1, not 1.

    >>> generate_network(1000, 5000).n_edges
    5000
    """
    check_request(nodes, edges, negative, reciprocity)
    rng, nodes, edges = generator(seed), int(nodes), int(edges)
    mutual = int(edges * reciprocity / 2)
    # The offset keeps the largest degree to a few times sqrt(edges), so that few draws repeat.
    weights = (np.arange(nodes) + 0.1 * edges**0.42 + 1) ** (-1 / (EXPONENT - 1))
    names = rng.permutation(nodes).astype(np.int32)
    ties = np.zeros(0, dtype=np.int64)
    while (lacking := edges - mutual - len(ties)) > 0:
        ends = rng.choice(nodes, (2, int(1.2 * lacking) + 100), p=weights / weights.sum())
        drawn = (ends.min(axis=0) * nodes + ends.max(axis=0))[ends[0] != ends[1]]
        ties = np.sort(np.r_[ties, drawn])
        ties = ties[np.r_[True, ties[1:] != ties[:-1]]]
        weights **= 0.9  # A dense request runs out of new ties among the hubs.
    low, high = np.divmod(rng.permutation(ties)[: edges - mutual], nodes)
    flip = rng.random(len(low)) < 0.5
    tails, heads = names[np.where(flip, low, high)], names[np.where(flip, high, low)]
    signs = np.where(rng.random(len(tails)) < negative, -1.0, 1.0)
    both = np.r_[tails, heads[:mutual]], np.r_[heads, tails[:mutual]]
    adjacency = csr_array((np.r_[signs, signs[:mutual]], both), shape=(nodes, nodes))
    return Network(adjacency, Numerals(np.arange(nodes)))
