"""Simplified networks, which ignore distrust, signs, directions or weights."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

from opmax.errors import OpmaxError
from opmax.linalg.types import Sparse
from opmax.model.network import Network, with_edges
from opmax.wording import quoted, suggest


def _both_ways(adjacency: Sparse) -> Sparse:
    """Each pair gets the mean of the one or two weights that it has."""
    present = abs(adjacency).sign()
    return (adjacency + adjacency.T).multiply((present + present.T).power(-1))


SIMPLIFICATIONS: dict[str, Callable[[Sparse], Sparse]] = {
    "distrust": lambda adjacency: adjacency.maximum(0),
    "sign": abs,
    "direction": _both_ways,
    "weight": lambda adjacency: adjacency.sign(),
    "all": lambda adjacency: (abs(adjacency) + abs(adjacency).T).sign(),
}
_made: WeakKeyDictionary[Network, dict[str, Network]] = WeakKeyDictionary()


def check_ignored(ignore: object) -> None:
    """Refuse what is not the name of a simplification."""
    if str(ignore) not in SIMPLIFICATIONS:
        hint = suggest(str(ignore), SIMPLIFICATIONS)
        raise OpmaxError(f"ignore cannot be {quoted(ignore)}. {hint}")


def simpler_network(network: Network, ignore: str) -> Network:
    """The same nodes with simpler edges. It is cached, with its solver, while `network` lives."""
    made = _made.setdefault(network, {})
    if ignore not in made:
        # A copy, since the result may share its index arrays with the matrix that it came from.
        adjacency = SIMPLIFICATIONS[ignore](network.adjacency.copy()).tocsr()
        adjacency.eliminate_zeros()
        adjacency.sort_indices()
        made[ignore] = with_edges(network, adjacency)
    return made[ignore]
