"""Edges out of SciPy, pandas and networkx objects. The caller's object is never changed."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import coo_array, issparse

from opmax.errors import OpmaxError, first_few, quoted
from opmax.model.columns import HEADINGS, matching
from opmax.model.edges import EdgeList
from opmax.model.labels import Numerals, label_of


def distinct_labels(nodes: Iterable[Any]) -> list[str]:
    """Labels for `nodes`, which must differ as text."""
    labels = [label_of(node) for node in nodes]
    if len(set(labels)) < len(labels):
        ordered = sorted(labels)
        twice = next(a for a, b in pairwise(ordered) if a == b)
        raise OpmaxError(f"Two nodes have the label {quoted(twice)}. Rename one.")
    return labels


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


def _weight_name(names: Sequence[Any], chosen: Any) -> tuple[Any, list[str]]:
    """The column or attribute that holds the weights, if any, and a note if it may be missed."""
    if chosen is not None:
        if chosen not in names:
            raise OpmaxError(f"The edges have no {quoted(chosen)}, only: {first_few(names)}.")
        return chosen, []
    if not (found := matching(names, "weight")):
        unused = f"gave every edge the weight 1: none of {first_few(names)} is called a weight"
        return None, [unused] if names else []
    name = names[found[0]]
    return name, [f"took the weights from {quoted(name)}"] if len(found) > 1 else []


def edges_of_frame(frame: Any, source: Any, target: Any, weight: Any) -> EdgeList:
    """The rows of a DataFrame."""
    import pandas as pd

    names = list(frame.columns)
    ends = []
    for role, name in (("source", source), ("target", target)):
        if name is None and (found := matching(names, role)):
            name = names[found[0]]
        if name not in names:
            wanted = "/".join(HEADINGS[role][:3]) if name is None else quoted(name)
            raise OpmaxError(f"No column is called {wanted}. Name the right one with {role}=.")
        if (missing := frame[name].isna()).any():
            raise OpmaxError(f"Row {missing.idxmax()} has no {role}. Fill it in, or drop the row.")
        ends.append(name)
    weight, notes = _weight_name([name for name in names if name not in ends], weight)
    weights = np.ones(len(frame))
    if weight is not None:
        weights = pd.to_numeric(frame[weight], errors="coerce").to_numpy(float, na_value=np.nan)
    codes, nodes = pd.factorize(pd.concat([frame[name].astype(object) for name in ends]))
    merged, labels = pd.factorize(np.array([label_of(node) for node in nodes], dtype=object))
    sources, targets = merged[codes].reshape(2, -1)
    return EdgeList(list(labels), sources, targets, weights, notes=notes).in_label_order()


def edges_of_graph(graph: Any, weight: Any) -> EdgeList:
    """The edges of any kind of networkx graph, with the nodes in the graph's order."""
    number = {node: i for i, node in enumerate(graph)}
    rows = list(graph.edges(data=True))
    defaults = graph.graph.get("edge_default", {})
    attributes = dict.fromkeys([*defaults, *(key for *_, data in rows for key in data)])
    attributes.pop("id", None)
    weight, notes = _weight_name(list(attributes), weight)
    weights = np.ones(len(rows))
    for row, (source, target, data) in enumerate(rows if weight is not None else ()):
        value = data.get(weight, defaults.get(weight))
        try:
            weights[row] = float(value)
        except (TypeError, ValueError):
            has = f"no {weight}" if value is None else f"the {weight} {quoted(value)}"
            raise OpmaxError(
                f"The edge {quoted(source)} -> {quoted(target)} has {has}. Give it a number."
            ) from None
    ends = np.array([(number[row[0]], number[row[1]]) for row in rows], dtype=int).reshape(-1, 2)
    tails, heads = ends.T
    return EdgeList(distinct_labels(graph), tails, heads, weights, not graph.is_directed(), notes)
