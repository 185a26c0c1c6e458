"""The trust network."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, sparray, spmatrix

from opmax.errors import OpmaxError, counted, import_extra
from opmax.linalg.system import System
from opmax.linalg.types import Indices, Sparse, Vector
from opmax.model import interop
from opmax.model.edges import EdgeList, assemble
from opmax.model.resistance import with_resistance
from opmax.options import Duplicates, Reading, Solver

if TYPE_CHECKING:
    from networkx import DiGraph, Graph
    from pandas import DataFrame

log = logging.getLogger("opmax")


class Network:
    """A directed, signed, weighted network. An edge i -> j means that i listens to j.

    Get one from `load_network` or a `from_` method. It never changes, so it keeps its solver's
    set-up between calls.

    Attributes
    ----------
    adjacency : scipy.sparse.csr_array
        The weights, read-only, with the listener as the row.
    notes : tuple of str
        What was dropped, merged or rescaled on the way in.

    Examples
    --------
    >>> Network.from_scipy([[0, 1], [-0.5, 0]], labels=["cafe", "pub"])
    <Network: 2 nodes, 2 edges, 1 negative>
    """

    def __init__(self, adjacency: Sparse, labels: Sequence[str], notes: Sequence[str] = ()) -> None:
        if not labels:
            raise OpmaxError("The network has no nodes. Give it at least one.")
        adjacency.data.flags.writeable = False
        self.adjacency = adjacency
        self._labels = labels
        self.notes = tuple(notes)
        self._other_names: Mapping[str, frozenset[str]] = {}
        self._systems: dict[str, System] = {}
        self._resisting: tuple[Vector, System] | None = None

    @classmethod
    def _from_edges(cls, edges: EdgeList, rules: Reading) -> Network:
        adjacency, notes = assemble(edges, rules)
        if notes:
            log.warning("Network: %s.", "; ".join(notes))
        return cls(adjacency, edges.labels, notes)

    @classmethod
    def from_scipy(
        cls,
        adjacency: ArrayLike | sparray | spmatrix,
        labels: Sequence[Hashable] | None = None,
        *,
        weight_scale: float | None = None,
    ) -> Network:
        """From a square matrix, sparse or dense. Labels become text: by default "0", "1", ..."""
        return cls._from_edges(
            interop.edges_of_matrix(adjacency, labels), Reading(weight_scale=weight_scale)
        )

    @classmethod
    def from_pandas(
        cls,
        frame: DataFrame,
        *,
        source: Hashable | None = None,
        target: Hashable | None = None,
        weight: Hashable | list[Hashable] | None = None,
        weight_scale: float | None = None,
        duplicates: Duplicates = "last",
        undirected: bool = False,
        reverse: bool = False,
        recode: Mapping[Any, float] | None = None,
    ) -> Network:
        """From a DataFrame with one row an edge. Columns not named are found as in a file.

        `weight` may be False, for none, or a list such as ["strength", "sign"], for a product.
        """
        rules = Reading(
            weight_scale=weight_scale,
            duplicates=duplicates,
            undirected=undirected,
            reverse=reverse,
            recode=recode,
        )
        return cls._from_edges(interop.edges_of_frame(frame, source, target, weight, rules), rules)

    @classmethod
    def from_networkx(
        cls,
        graph: Graph,
        *,
        weight: Hashable | list[Hashable] | None = None,
        weight_scale: float | None = None,
        duplicates: Duplicates = "last",
        reverse: bool = False,
        recode: Mapping[Any, float] | None = None,
    ) -> Network:
        """From a networkx graph, keeping its node order. An undirected edge holds both ways."""
        rules = Reading(
            weight_scale=weight_scale, duplicates=duplicates, reverse=reverse, recode=recode
        )
        return cls._from_edges(interop.edges_of_networkx(graph, weight, rules), rules)

    def to_networkx(self) -> DiGraph:
        """A `networkx.DiGraph` on the labels, with a `weight` on each edge."""
        graph = import_extra("networkx", "graphs", "to_networkx").DiGraph()
        graph.add_nodes_from(self.labels)
        edges, labels = self.adjacency.tocoo(), np.array(self.labels, dtype=object)
        graph.add_weighted_edges_from(
            zip(labels[edges.row], labels[edges.col], edges.data.tolist(), strict=True)
        )
        return graph

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The nodes' names. Every array of values, in or out, is in this order."""
        return tuple(self._labels)

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return len(self._labels)

    @property
    def n_edges(self) -> int:
        """The number of directed edges."""
        return int(self.adjacency.nnz)

    @property
    def n_negative_edges(self) -> int:
        """The number of edges of distrust."""
        return int((self.adjacency.data < 0).sum())

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {label: i for i, label in enumerate(self.labels)}

    def __len__(self) -> int:
        return self.n_nodes

    def __repr__(self) -> str:
        return f"<Network: {summary(self)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # The solver's set-up is quicker to redo than to send.
        return Network, (self.adjacency, self._labels, self.notes)


def summary(network: Network) -> str:
    """The counts that every command reports."""
    sizes = counted(network.n_nodes, "node"), counted(network.n_edges, "edge")
    return f"{sizes[0]}, {sizes[1]}, {network.n_negative_edges:,} negative"


def describe(network: Network) -> str:
    """The counts, and what was done to the network on the way in."""
    return "; ".join([summary(network), *network.notes])


def labels_at(network: Network, nodes: Indices | Sequence[int]) -> list[str]:
    """The labels of a few nodes, without spelling out everyone's."""
    return [network._labels[i] for i in nodes]


def positions(network: Network) -> dict[str, int]:
    """Each label's place in the network."""
    return network._positions


def check_network(network: object) -> None:
    """Refuse what is no `Network`, with a hint at how to make one."""
    if not isinstance(network, Network):
        raise OpmaxError(
            f"Expected a Network, not a {type(network).__name__}. "
            "Make one with load_network, Network.from_scipy, from_pandas or from_networkx."
        )


def system_of(
    network: Network, solver: Solver = "auto", resistance: Vector | None = None
) -> System:
    """The network's linear system. It is kept for each solver, and for the latest resistance."""
    check_network(network)
    if resistance is None:
        if solver not in network._systems:
            network._systems[solver] = System(network.adjacency, solver)
        return network._systems[solver]
    latest = network._resisting
    if not latest or latest[1].solver != solver or not np.array_equal(latest[0], resistance):
        latest = resistance, System(with_resistance(network.adjacency, resistance), solver)
        network._resisting = latest
    return latest[1]


def network_from(edges: EdgeList, adjacency: Sparse, notes: Sequence[str]) -> Network:
    """The network of a file, which remembers how else its nodes could have been named."""
    network = Network(adjacency, edges.labels, notes)
    network._other_names = edges.other_names
    return network


def better_names(network: Network, labels: Collection[str]) -> str | None:
    """An attribute of the network's file under which more of `labels` would be its nodes."""
    counts = {name: len(known.intersection(labels)) for name, known in network._other_names.items()}
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best and counts[best] > sum(n in positions(network) for n in labels) else None


def with_isolated(network: Network, labels: Sequence[str]) -> Network:
    """The network with further nodes, at the end, that have no edges."""
    if not labels:
        return network
    old, size = network.adjacency, network.n_nodes + len(labels)
    starts = np.pad(old.indptr, (0, len(labels)), mode="edge")
    adjacency = csr_array((old.data, old.indices, starts), shape=(size, size))
    larger = Network(adjacency, [*network.labels, *labels], network.notes)
    larger._other_names = network._other_names
    return larger


def checksum(network: Network) -> str:
    """SHA-256 of the labels, edges and weights, whatever file they came from."""
    digest = hashlib.sha256("\0".join(network.labels).encode(errors="surrogatepass"))
    edges = network.adjacency
    for part, kind in ((edges.indptr, "<i8"), (edges.indices, "<i8"), (edges.data, "<f8")):
        digest.update(part.astype(kind).tobytes())
    return digest.hexdigest()
