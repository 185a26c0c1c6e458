"""The trust network."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, sparray, spmatrix

from opmax.errors import OpmaxError, import_extra
from opmax.linalg.system import System
from opmax.linalg.types import Indices, Sparse, Vector
from opmax.model.resistance import with_resistance
from opmax.notes import Note
from opmax.options import Duplicates, Reading, Recode, Solver
from opmax.wording import counted, type_name

if TYPE_CHECKING:
    from networkx import DiGraph, Graph
    from pandas import DataFrame


class Network:
    """A directed, signed, weighted network. An edge i -> j means that i listens to j.

    Get one from `load_network`, `generate_network` or a `from_` method. It never changes, and keeps
    its solver's set-up, so later calls on it are quicker than the first.

    Attributes
    ----------
    adjacency : scipy.sparse.csr_array
        The weights A, read-only, with each edge's source, who listens, as the row.
    notes : tuple of str
        What was dropped, merged or rescaled on the way in.
    names : tuple of str, or None
        A name to show beside each label, if the file has any.

    Examples
    --------
    >>> Network.from_scipy([[0, 1], [-0.5, 0]], labels=["cafe", "pub"])
    <Network: 2 nodes, 2 edges, 1 negative>

    References
    ----------
    Xu, Hu, Wu and Liu, IJCAI 2020, section 2.1.
    """

    def __init__(
        self, adjacency: Sparse, labels: Sequence[str], notes: Sequence[Note | str] = ()
    ) -> None:
        if not labels:
            raise OpmaxError("The network has no nodes. Give it at least one.")
        adjacency.data.flags.writeable = False
        self.adjacency = adjacency
        self._labels = labels
        self._notes = tuple(it if isinstance(it, Note) else Note(it) for it in notes)
        self.notes = tuple(map(str, self._notes))
        self.names: tuple[str, ...] | None = None
        self._attributes: Mapping[str, Any] = {}
        self._systems: dict[str, System] = {}
        self._resisting: tuple[Vector, System] | None = None

    # These three import the readers late, since those are a layer above this one.

    @classmethod
    def from_scipy(
        cls,
        adjacency: ArrayLike | sparray | spmatrix,
        labels: Sequence[Hashable] | None = None,
        *,
        weight_scale: float | None = None,
    ) -> Network:
        """A network from a square matrix, sparse or dense.

        Parameters
        ----------
        adjacency
            Row i has the weights that node i gives those it listens to.
        labels
            They become text. By default they are "0", "1", ...
        weight_scale
            As for `load_network`.

        Returns
        -------
        Network
            The nodes are in the order of the rows.

        Examples
        --------
        >>> Network.from_scipy([[0, 1], [0, 0]]).labels
        ('0', '1')
        """
        from opmax.formats.networks.objects import from_matrix

        return from_matrix(cls, adjacency, labels, Reading(weight_scale=weight_scale))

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
        recode: Recode | None = None,
    ) -> Network:
        """A network from a DataFrame.

        Parameters
        ----------
        frame
            One row an edge, or an adjacency matrix with the same names on both sides.
        source, target
            The columns of who listens and who is heard. By default they are found as in a file.
        weight
            A column, False for none, or a list such as ["strength", "sign"] for a product.
        weight_scale, duplicates, undirected, reverse, recode
            As for `load_network`.

        Returns
        -------
        Network
            From rows of edges, the nodes are in the order of their labels.

        Examples
        --------
        >>> import pandas as pd
        >>> Network.from_pandas(pd.DataFrame({"from": ["pub"], "to": ["cafe"], "weight": [-1]}))
        <Network: 2 nodes, 1 edge, 1 negative>
        """
        from opmax.formats.networks.objects import from_frame

        rules = Reading(
            weight_scale=weight_scale,
            duplicates=duplicates,
            undirected=undirected,
            reverse=reverse,
            recode=recode,
        )
        return from_frame(cls, frame, source, target, weight, rules)

    @classmethod
    def from_networkx(
        cls,
        graph: Graph,
        *,
        weight: Hashable | list[Hashable] | None = None,
        weight_scale: float | None = None,
        duplicates: Duplicates = "last",
        reverse: bool = False,
        recode: Recode | None = None,
    ) -> Network:
        """A network from any kind of networkx graph. An undirected edge holds both ways.

        Parameters
        ----------
        graph
            An edge u -> v means that u listens to v.
        weight
            An attribute of the edges, or False to weigh every edge 1. Unlike in networkx, None
            looks for the weights among the attributes.
        weight_scale, duplicates, reverse, recode
            As for `load_network`.

        Returns
        -------
        Network
            The nodes are in the graph's order.

        Examples
        --------
        >>> import networkx
        >>> Network.from_networkx(networkx.path_graph(3), weight=False)
        <Network: 3 nodes, 4 edges, 0 negative>
        """
        from opmax.formats.networks.objects import from_graph

        rules = Reading(
            weight_scale=weight_scale, duplicates=duplicates, reverse=reverse, recode=recode
        )
        return from_graph(cls, graph, weight, rules)

    def to_networkx(self) -> DiGraph:
        """The same network, for networkx.

        Returns
        -------
        networkx.DiGraph
            Its nodes are the labels, and each edge has a `weight`.

        Examples
        --------
        >>> list(Network.from_scipy([[0, -1], [0, 0]]).to_networkx().edges(data="weight"))
        [('0', '1', -1.0)]
        """
        graph = import_extra("networkx", "graphs", "to_networkx").DiGraph()
        graph.add_nodes_from(self.labels)
        edges = self.adjacency.tocoo()
        labels = np.array(self.labels, dtype=object)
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
        return f"<Network: {counts_in_words(self)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # The solver's set-up is quicker to redo than to send.
        about_nodes = {"names": self.names, "_attributes": self._attributes}
        return Network, (self.adjacency, self._labels, self.notes), about_nodes


def counts_in_words(network: Network) -> str:
    """The counts that every command reports."""
    sizes = counted(network.n_nodes, "node"), counted(network.n_edges, "edge")
    return f"{sizes[0]}, {sizes[1]}, {network.n_negative_edges:,} negative"


class NetworkStatistics(NamedTuple):
    """The counts by which papers describe a network. An edge i -> j is returned by j -> i."""

    nodes: int
    edges: int
    negative_edges: int
    returned_share: float
    mean_degree: float
    max_in_degree: int
    max_out_degree: int


def network_statistics(network: Network) -> NetworkStatistics:
    """Degrees count edges, whatever their signs and weights."""
    edges = network.adjacency.astype(bool)
    return NetworkStatistics(
        nodes=network.n_nodes,
        edges=network.n_edges,
        negative_edges=network.n_negative_edges,
        returned_share=edges.multiply(edges.T).nnz / max(network.n_edges, 1),
        mean_degree=network.n_edges / network.n_nodes,
        max_in_degree=int(edges.sum(axis=0).max()),
        max_out_degree=int(edges.sum(axis=1).max()),
    )


def counts_and_notes(network: Network) -> str:
    """The counts, and what was done to the network on the way in."""
    return "; ".join([counts_in_words(network), *network.notes])


def labels_at(network: Network, nodes: Indices | Sequence[int]) -> list[str]:
    """The labels of a few nodes, without building the strings for all nodes."""
    return [network._labels[i] for i in np.asarray(nodes, int).tolist()]


def check_network(network: object) -> None:
    """Refuse what is no `Network`, with a hint at how to make one."""
    if not isinstance(network, Network):
        raise OpmaxError(
            f"Expected a Network, not {type_name(network)}. "
            "Make one with load_network, Network.from_scipy, from_pandas or from_networkx."
        )


def system_of(
    network: Network, solver: Solver = "auto", resistance: Vector | None = None
) -> System:
    """The network's linear system, cached for each solver and for the latest resistance."""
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


def edges_in_words(network: Network, count: int) -> list[str]:
    """The first few edges, as in "mill distrusts dock, -0.5"."""
    edges = network.adjacency
    said = []
    sources = np.searchsorted(edges.indptr, np.arange(min(count, edges.nnz)), side="right") - 1
    for source, target, weight in zip(sources, edges.indices, edges.data, strict=False):
        who, whom = labels_at(network, [source, target])
        said.append(f"{who} {'trusts' if weight > 0 else 'distrusts'} {whom}, {weight:g}")
    return said


def with_node_details(
    network: Network, names: Sequence[str] | None, attributes: Mapping[str, Any]
) -> Network:
    """The same network, and its solver's set-up, with these names and attributes for its nodes."""
    same = Network(network.adjacency, network._labels, network._notes)
    same.names = None if names is None else tuple(names)
    same._attributes, same._systems = attributes, network._systems
    return same


def with_notes(network: Network, notes: Sequence[Note]) -> Network:
    """The same network, with other notes."""
    same = with_node_details(network, network.names, network._attributes)
    same._notes, same.notes = tuple(notes), tuple(map(str, notes))
    return same


def with_edges(network: Network, adjacency: Sparse) -> Network:
    """The same nodes, with other edges."""
    return Network(adjacency, network._labels)


def labels_with_names(network: Network, labels: Sequence[str]) -> list[str]:
    """Each of `labels` after its name, if it has one: "Old Mill (901)"."""
    names = [network.names[network._positions[label]] if network.names else "" for label in labels]
    return [
        f"{name} ({label})" if name not in ("", label) else label
        for name, label in zip(names, labels, strict=True)
    ]


def with_names(network: Network, frame: DataFrame) -> DataFrame:
    """A table of nodes with a last column `name`, if the network has names."""
    if network.names is None:
        return frame
    return frame.assign(name=[network.names[network._positions[node]] for node in frame["node"]])


def with_isolated(network: Network, labels: Sequence[str]) -> Network:
    """The network with further nodes, at the end, that have no edges."""
    if not labels:
        return network
    old = network.adjacency
    size = network.n_nodes + len(labels)
    starts = np.pad(old.indptr, (0, len(labels)), mode="edge")
    adjacency = csr_array((old.data, old.indices, starts), shape=(size, size))
    larger = Network(adjacency, [*network.labels, *labels], network._notes)
    larger.names = network.names and (*network.names, *[""] * len(labels))
    return larger


def checksum(network: Network) -> str:
    """SHA-256 of the labels, edges and weights, whatever file they came from."""
    digest = hashlib.sha256("\0".join(network.labels).encode(errors="surrogatepass"))
    edges = network.adjacency
    for part, kind in ((edges.indptr, "<i8"), (edges.indices, "<i8"), (edges.data, "<f8")):
        digest.update(part.astype(kind).tobytes())
    return digest.hexdigest()
