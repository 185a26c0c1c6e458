"""Checks on the values that callers give: one a node, by position or by label."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from opmax.errors import OpmaxError
from opmax.linalg.types import Indices, Vector
from opmax.model.labels import label_of
from opmax.model.network import Network
from opmax.option_spec import LARGEST
from opmax.options import RESISTANCE_LIMITS
from opmax.wording import counted, first_few, quoted

RANGES = {"opinion": (-1.0, 1.0), "cost": (0.0, LARGEST), "audience weight": (0.0, LARGEST)}
RANGES |= {"resistance": RESISTANCE_LIMITS, "drawn value": RANGES["opinion"]}


def node_values(network: Network, values: Any, kind: str, gaps: bool = False) -> Vector:
    """An array, dict, Series or DataFrame as a vector in the network's order, in RANGES[kind].

    With `gaps`, a node may be left out or be NaN, and is NaN in the vector.
    """
    if hasattr(values, "columns"):
        values = _series_in(values, network, kind)
    if hasattr(values, "items"):
        values = _in_order(network, values.items(), kind, gaps)
    try:
        if np.iscomplexobj(values):
            raise TypeError
        vector = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise OpmaxError(f"The {kind}s must be numbers: an array, a dict or a Series.") from None
    if vector.shape != (network.n_nodes,):
        raise OpmaxError(
            f"The {kind}s have the shape {vector.shape}, for {counted(network.n_nodes, 'node')}. "
            "Give one number a node."
        )
    low, high = RANGES[kind]
    valid = ((vector >= low) & (vector <= high)) | (gaps & np.isnan(vector))
    if not valid.all():
        i = int(valid.argmin())
        raise OpmaxError(
            f"The {kind} of {quoted(network.labels[i])} is {vector[i]:g}. It must be {span(kind)}."
        )
    return vector


def _series_in(frame: Any, network: Network, kind: str) -> Any:
    """A DataFrame as a Series: its only column, or its value column indexed by its label column."""
    if frame.shape[1] == 1:
        return frame.iloc[:, 0]
    if frame.shape[1] != 2:
        raise OpmaxError(
            f"The {kind}s are a DataFrame of {counted(frame.shape[1], 'column')}. "
            f"Give two, the node and the {kind}, or one by its index, as in frame[{kind!r}]."
        )
    known = [sum(label_of(x) in network._positions for x in set(frame.iloc[:, i])) for i in (0, 1)]
    key = int(known[1] > known[0])
    return frame.iloc[:, 1 - key].set_axis(frame.iloc[:, key])


def span(kind: str) -> str:
    """RANGES[kind] in words."""
    low, high = RANGES[kind]
    return "a finite number, 0 or more" if high == LARGEST else f"in [{low:g}, {high:g}]"


def _in_order(
    network: Network, pairs: Iterable[tuple[Any, Any]], kind: str, gaps: bool
) -> list[Any]:
    by_label: dict[str, Any] = {}
    for node, value in pairs:
        label = label_of(node)
        if label in by_label:
            raise OpmaxError(f"The node {quoted(label)} has two {kind}s. Keep one.")
        by_label[label] = value
    if not gaps and (missing := [label for label in network.labels if label not in by_label]):
        raise OpmaxError(
            f"There is no {kind} for {counted(len(missing), 'node')}: {first_few(missing)}. "
            "Give one for every label of the network."
        )
    _require_known(network, by_label, f"The {kind}s")
    return [by_label.get(label, np.nan) for label in network.labels]


def _require_known(network: Network, labels: Iterable[str], what: str) -> None:
    known = network._positions
    if unknown := [label for label in labels if label not in known]:
        raise OpmaxError(
            f"{what} name {counted(len(unknown), 'node')} that the network lacks: "
            f"{first_few(unknown)}. Remove them, or add them to the network."
        )


def node_places(network: Network, nodes: object, what: str) -> Indices:
    """The positions of the labels `nodes`, in their order."""
    if not isinstance(nodes, Iterable):
        raise OpmaxError(f"{what} must be a list of labels.")
    labels = [nodes] if isinstance(nodes, str) else [label_of(node) for node in nodes]
    _require_known(network, labels, what)
    return np.array([network._positions[label] for label in labels], dtype=int)
