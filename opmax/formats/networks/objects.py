"""Networks from SciPy, pandas and networkx objects. The caller's object is never changed."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array, issparse

from opmax.errors import OpmaxError
from opmax.formats.networks.assembly import adjacency_of, weighed
from opmax.formats.networks.doubts import look_alikes
from opmax.formats.networks.edges import EdgeList, Field, Graph, fields_named
from opmax.formats.questions import Changes, Question, Undecided, question_text
from opmax.formats.source import Source
from opmax.formats.tables.headings import headed_ends
from opmax.model.labels import Numerals, distinct_labels, label_of
from opmax.model.network import Network
from opmax.options import Reading
from opmax.wording import quoted, type_name

log = logging.getLogger("opmax")


def edges_of_matrix(adjacency: Any, labels: Sequence[Any] | None) -> EdgeList:
    """The entries of a square matrix, sparse or dense."""
    try:
        matrix: Any = adjacency if issparse(adjacency) else np.asarray(adjacency)
        if matrix.dtype.kind not in "biuf":
            raise TypeError
        matrix = coo_array(matrix.tocsr() if issparse(matrix) else matrix, dtype=float)
    except (TypeError, ValueError):
        raise OpmaxError(
            "The adjacency must be a two-dimensional matrix of real numbers."
        ) from None
    size = matrix.shape[0]
    if matrix.shape != (size, size):
        raise OpmaxError(f"The adjacency has the shape {matrix.shape}. It must be square.")
    names = Numerals(np.arange(size)) if labels is None else distinct_labels(labels)
    if len(names) != size:
        raise OpmaxError(f"There are {len(names)} labels for {size} nodes. Give one a node.")
    return EdgeList(names, matrix.row, matrix.col, matrix.data)


def from_matrix(
    kind: type[Network], matrix: Any, labels: Sequence[Any] | None, reading: Reading
) -> Network:
    """`Network.from_scipy`."""
    if hasattr(matrix, "columns") and (square := _aligned(matrix)) is not None:
        matrix = square
    return _network(kind, edges_of_matrix(matrix, labels), Source("The matrix", b""), None, reading)


def from_frame(
    kind: type[Network], frame: Any, source: Any, target: Any, weight: Any, reading: Reading
) -> Network:
    """`Network.from_pandas`."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise OpmaxError(f"Expected a pandas DataFrame, not {type_name(frame)}. Convert it first.")
    names, origin = list(frame.columns), Source("The DataFrame", b"")
    if len(set(map(str, names))) < len(names):
        raise OpmaxError("Two columns have the same name. Rename one.")
    # If the caller names only one end, give it its usual heading so that the other can be found.
    renamed = [{source: "source", target: "target"}.get(name, name) for name in names]
    found = [names[i] for pair in headed_ends(renamed)[:1] for i in pair]
    if not found and source is None and target is None and (square := _aligned(frame)) is not None:
        edges = edges_of_matrix(square.fillna(0), list(square.index)).in_label_order()
        return _network(kind, edges, origin, None, reading)
    given = {"source": source, "target": target}
    ends = [_end(frame, role, given[role], found[i : i + 1]) for i, role in enumerate(given)]
    codes, nodes = pd.factorize(pd.concat([frame[name].astype(object) for name in ends]))
    merged, labels = pd.factorize(np.array([label_of(node) for node in nodes], dtype=object))
    fields = {str(name): _field(frame[name]) for name in names if name not in ends}
    sources, targets = merged[codes].reshape(2, -1)
    edges = EdgeList(list(labels), sources, targets, fields=fields, noun="column")
    if twins := look_alikes(edges.labels):
        origin.warn(twins)
    return _network(kind, edges.in_label_order(), origin, weight, reading)


def from_graph(kind: type[Network], given: Any, weight: Any, reading: Reading) -> Network:
    """`Network.from_networkx`."""
    if not all(hasattr(given, name) for name in ("graph", "edges", "is_directed")):
        convert = "Convert it first, with its to_networkx()"
        remedy = convert if hasattr(given, "to_networkx") else "Try from_pandas or from_scipy"
        raise OpmaxError(f"Expected a networkx graph, not {type_name(given)}. {remedy}.")
    graph = Graph({node: {} for node in given}, defaults=given.graph.get("edge_default", {}))
    mutual, origin = not given.is_directed(), Source("The graph", b"")
    for source, target, data in given.edges(data=True):
        graph.add_edge(source, target, mutual, {k: v for k, v in data.items() if k != "id"})
    distinct_labels(given)
    network = _network(kind, graph.edge_list(origin), origin, weight, reading)
    if weight is None and (network.adjacency.data != 1).any():
        log.warning(
            "Network: used the graph's weights, as weight=None does here. "
            "Name them with weight=, or say weight=False to weigh every edge 1."
        )
    return network


def _aligned(frame: Any) -> Any:
    """If rows and columns name the same nodes, the frame with columns in row order, else None."""
    for square in (frame, frame.set_index(frame.columns[0]) if frame.shape[1] else frame):
        rows, columns = list(map(label_of, square.index)), list(map(label_of, square.columns))
        if len(set(rows)) == len(rows) == len(columns) and set(rows) == set(columns):
            return square.set_axis(columns, axis=1)[rows]
    return None


def _end(frame: Any, role: str, name: Any, headed: list[Any]) -> Any:
    name = headed[0] if name is None and headed else name
    if name not in frame.columns:
        wanted = f"like the {role}" if name is None else quoted(name)
        raise OpmaxError(f"No column is called {wanted}. Name the right one with {role}=.")
    if (missing := frame[name].isna()).any():
        raise OpmaxError(f"Row {missing.idxmax()} has no {role}. Fill it in, or drop the row.")
    return name


def _field(column: Any) -> Field:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        return Field(column.to_numpy())
    return Field.of(column.astype(object).where(column.notna(), None))


def _network(
    kind: type[Network], edges: EdgeList, origin: Source, weight: Any, reading: Reading
) -> Network:
    """`weight` is a field, a list of them for their product, False for none, or None to find it."""

    def choosing(names: Sequence[str]) -> Changes:
        return {"weight": list(names) if len(names) > 1 else names[0] if names else False}

    def as_arguments(changes: Changes, question: Question) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in changes.items())

    wanted = [] if weight is False else weight if isinstance(weight, list) else [weight]
    chosen = None if weight is None else fields_named(wanted, edges, origin)
    try:
        edges = weighed(replace(edges, chosen=chosen, choosing=choosing), origin, reading, False)
    except Undecided as undecided:
        raise OpmaxError(question_text(undecided.questions[0], as_arguments)) from None
    adjacency, notes = adjacency_of(edges, origin, reading), list(map(str, origin.found.notes))
    if notes:
        log.warning("Network: %s.", "; ".join(notes))
    return kind(adjacency, edges.labels, notes)
