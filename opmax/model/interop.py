"""Edges out of SciPy, pandas and networkx objects. The caller's object is never changed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import coo_array, issparse

from opmax.errors import OpmaxError, quoted, type_name
from opmax.model.columns import HEADINGS, ends_among
from opmax.model.edges import EdgeList
from opmax.model.fields import FEW, Fields, ignoring
from opmax.model.graph import Graph, edges_of_graph, factors_of, product_of
from opmax.model.labels import Numerals, distinct_labels, label_of
from opmax.model.words import SIGNS, Vocabulary
from opmax.options import Reading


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


def _chosen(weight: object) -> list[object] | None:
    """`weight=` as a list of fields. False is none, and a list is a product."""
    if weight is None or weight is False:
        return None if weight is None else []
    return weight if isinstance(weight, list) else [weight]


def _advice(names: Sequence[str]) -> str:
    return f"weight={(list(names) if len(names) > 1 else names[0] if names else False)!r}"


def edges_of_frame(frame: Any, source: Any, target: Any, weight: Any, reading: Reading) -> EdgeList:
    """The rows of a DataFrame."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise OpmaxError(f"Expected a pandas DataFrame, not {type_name(frame)}. Convert it first.")
    names = list(frame.columns)
    if len(set(map(str, names))) < len(names):
        raise OpmaxError("Two columns have the same name. Rename one.")
    ends = []
    for role, name, found in zip(
        ("source", "target"), (source, target), ends_among(names), strict=True
    ):
        name = names[found[0]] if name is None and found else name
        if name not in names:
            wanted = "/".join(HEADINGS[role][:3]) if name is None else quoted(name)
            raise OpmaxError(
                f"No column is called {wanted}. Name the right one with {role}=, or for an "
                "adjacency matrix use Network.from_scipy."
            )
        if (missing := frame[name].isna()).any():
            raise OpmaxError(f"Row {missing.idxmax()} has no {role}. Fill it in, or drop the row.")
        ends.append(name)
    others = {str(name): frame[name] for name in names if name not in ends}
    fields = Fields(
        {k: _distinct(v) for k, v in others.items()}, reading.recode, _advice, strict=False
    )
    factors, vocabulary = factors_of(fields, _chosen(weight)), Vocabulary(reading.recode, SIGNS)
    weights = product_of(
        factors, lambda name: others[name].to_numpy(), vocabulary, len(frame),
        lambda row: frame[ends].iloc[row].tolist(),
    )  # fmt: skip
    unused = [name for name in others if name not in factors and weight is None]
    notes = vocabulary.notes() + ignoring(unused, "column", bool(factors))
    codes, nodes = pd.factorize(pd.concat([frame[name].astype(object) for name in ends]))
    merged, labels = pd.factorize(np.array([label_of(node) for node in nodes], dtype=object))
    sources, targets = merged[codes].reshape(2, -1)
    edges = EdgeList(list(labels), sources, targets, weights, False, notes, tuple(factors))
    return edges.in_label_order()


def _distinct(column: Any) -> list[object]:
    """A column's first few distinct values, and the least of its numbers."""
    column = column.dropna()
    if column.dtype.kind in "iuf" and len(column):
        return [*map(label_of, column.unique()[: FEW + 1]), label_of(column.min())]
    return list(column.astype(str).unique()[: FEW + 1])


def edges_of_networkx(given: Any, weight: Any, reading: Reading) -> EdgeList:
    """The edges of any kind of networkx graph, with the nodes in the graph's order."""
    if not all(hasattr(given, name) for name in ("graph", "edges", "is_directed")):
        convert = "Convert it first, with its to_networkx()"
        remedy = convert if hasattr(given, "to_networkx") else "Try from_pandas or from_scipy"
        raise OpmaxError(f"Expected a networkx graph, not {type_name(given)}. {remedy}.")
    graph = Graph({node: {} for node in given}, defaults=given.graph.get("edge_default", {}))
    mutual = not given.is_directed()
    for source, target, data in given.edges(data=True):
        graph.add_edge(source, target, mutual, {str(k): v for k, v in data.items() if k != "id"})
    return edges_of_graph(graph, reading, _chosen(weight), _advice, strict=False)
