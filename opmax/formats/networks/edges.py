"""Edges as a file lists them, with their further fields and the nodes' attributes."""

import operator
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from opmax.formats.questions import Changes
from opmax.formats.tables.recoding import NO_VALUE, as_number, spelling
from opmax.linalg.types import Indices, Mask, Vector
from opmax.model.communities import BLOCK
from opmax.model.labels import Numerals, label_of, label_order
from opmax.options import Duplicates

# A field with more distinct values than this holds neither signs nor relations.
FEW = 40
# Two node attributes of opmax's own: each node's place in its file, and for the ends of a first
# edge that may be a header instead, the --header that would say so.
PLACE, IF_HEADING = "#", "#header"
OWN_ATTRIBUTES = (PLACE, IF_HEADING, BLOCK)


@dataclass(frozen=True)
class Field:
    """A column or an attribute. Edge i has values[codes[i]], or without codes values[i]."""

    values: Any
    codes: Indices | None = None

    @classmethod
    def of(cls, cells: Iterable[object]) -> "Field":
        """From one value an edge. None is no value."""
        numbers: dict[Hashable, int] = {}
        plain = (cell if isinstance(cell, Hashable) else str(cell) for cell in cells)
        codes = [numbers.setdefault(cell, len(numbers)) for cell in plain]
        return cls(list(numbers), np.array(codes, dtype=np.int32))

    @cached_property
    def words(self) -> list[str]:
        """The distinct values as text, less the empty ones. Of many numbers, some and the least."""
        values = self.values
        if self.codes is None:
            import pandas as pd

            distinct = pd.unique(values[~np.isnan(values)])
            values = np.r_[distinct[: FEW + 1], np.sort(distinct)[:1]].tolist()
        spelt = {spelling(label_of(value)): label_of(value) for value in reversed(values)}
        return [word for key, word in reversed(spelt.items()) if key not in NO_VALUE]

    @cached_property
    def numbers(self) -> list[float]:
        """Those of `words` that are numbers."""
        return [number for word in self.words if (number := as_number(word)) is not None]

    @property
    def is_full(self) -> bool:
        """Whether every edge has a value."""
        if self.codes is None:
            return not np.isnan(self.values).any()
        return NO_VALUE.isdisjoint(spelling(label_of(value)) for value in self.values)

    def coded(self) -> tuple[list[Any], Indices]:
        """The distinct values, and each edge's among them."""
        if self.codes is not None:
            return self.values, self.codes
        values, codes = np.unique(self.values, return_inverse=True)
        return values.tolist(), codes

    def has(self, word: str) -> Mask:
        """Which edges have this value."""
        values, codes = self.coded()
        return np.array([spelling(label_of(value)) == spelling(word) for value in values])[codes]

    def only(self, kept: Mask) -> "Field":
        """The field of some of the edges."""
        if self.codes is None:
            return Field(self.values[kept])
        used, codes = np.unique(self.codes[kept], return_inverse=True)
        return Field([self.values[i] for i in used], codes)


def _as_attributes(names: Sequence[str]) -> Changes:
    return {"columns": ",".join(["source", "target", *names])}


@dataclass(frozen=True)
class EdgeList:
    """Edges by node number. A matrix has `weights`, and others have `fields` to make them from."""

    labels: Sequence[str]
    sources: Indices
    targets: Indices
    weights: Vector | None = None
    fields: Mapping[str, Field] = field(default_factory=dict)
    mutual: bool | Mask = False  # Which edges hold both ways.
    lines: Indices | None = None  # Each edge's line in the file.
    attributes: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # Of the nodes.
    named_by: str = "id"  # The attribute that labels a node, unless the user says otherwise.
    lists_nodes: bool = True  # Whether a node stays when a choice of relation leaves it no edge.
    said_signed: bool = False  # Whether the file announces distrust.
    duplicates: Duplicates = "last"  # What a repeated pair means in this format.
    chosen: Sequence[str] | None = None  # The fields that the user named as the weight.
    by_place: str | None = None  # The field that stands where a weight belongs.
    noun: str = "attribute"
    separator: str = ","
    # The options that would choose some fields as the weight.
    choosing: Callable[[Sequence[str]], Changes] = _as_attributes

    def line_of(self, edge: int) -> int | None:
        """Where the edge stands in the file, if that is known."""
        return None if self.lines is None else int(self.lines[edge])

    def only(self, kept: Mask) -> "EdgeList":
        """Some of the edges."""

        def some(values: Any) -> Any:
            return values[kept] if isinstance(values, np.ndarray) else values

        each = {
            k: some(getattr(self, k)) for k in ("sources", "targets", "weights", "mutual", "lines")
        }
        return replace(self, **each, fields={name: f.only(kept) for name, f in self.fields.items()})

    def among(self, nodes: Sequence[int] | Indices) -> "EdgeList":
        """Renumbered, with these nodes in this order. They must include every edge's ends."""
        numbers = np.empty(len(self.labels), dtype=np.int32)
        numbers[nodes] = np.arange(len(nodes))
        return replace(
            self,
            labels=[self.labels[i] for i in nodes],
            sources=numbers[self.sources],
            targets=numbers[self.targets],
            attributes={name: [its[i] for i in nodes] for name, its in self.attributes.items()},
        )

    def in_label_order(self) -> "EdgeList":
        """Renumbered by label, so that the order of the rows never matters."""
        if isinstance(self.labels, Numerals):
            return self
        labels = list(self.labels)
        if not any(map(str.isdecimal, labels)) and all(map(operator.lt, labels, labels[1:])):
            return self
        return self.among(label_order(labels))
