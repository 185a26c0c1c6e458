"""Nodes' labels, which are always text."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from opmax.errors import OpmaxError
from opmax.linalg.types import Indices
from opmax.wording import quoted


class Numerals(Sequence[str]):
    """Integer labels, converted to text lazily, since a plan names few of a million nodes."""

    def __init__(self, numbers: Indices) -> None:
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, position: Any) -> Any:
        return str(self._numbers.item(position))

    def __iter__(self) -> Iterator[str]:
        return map(str, self._numbers.tolist())


def label_of(node: Any) -> str:
    """The label for a Python object. 7.0 is "7": pandas turns whole numbers into floats."""
    if isinstance(node, float | np.floating) and float(node).is_integer():
        return str(int(node))
    return str(node)


def distinct_labels(nodes: Iterable[Any], remedy: str = "Rename one.") -> list[str]:
    """Labels for `nodes`, which must differ as text."""
    labels = [label_of(node) for node in nodes]
    if len(set(labels)) < len(labels):
        twice = next(a for a, b in pairwise(sorted(labels)) if a == b)
        raise OpmaxError(f"Two nodes have the label {quoted(twice)}. " + remedy)
    return labels


def label_order(labels: Sequence[str]) -> list[int]:
    """Positions with the whole numbers first, by value, and then the text."""
    numbers = [i for i, label in enumerate(labels) if label.isdecimal()]
    words = [i for i, label in enumerate(labels) if not label.isdecimal()]
    numbers.sort(key=lambda i: (len(labels[i]), labels[i]))
    words.sort(key=labels.__getitem__)
    return numbers + words
