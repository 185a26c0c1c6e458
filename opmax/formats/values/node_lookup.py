"""Which node a cell means. Node tables and node lists are both matched here."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from opmax.formats.source import Source
from opmax.formats.tables.cells import likeness, plain_label, spelling
from opmax.model.network import Network
from opmax.wording import quoted


class LabelMatcher:
    """Matches a cell to a node: by label, or else by name, or else by a variant spelling.

    Names are used only with `by_name`. A variant differs in case or padding, as 07 and 7.0 from 7.
    """

    def __init__(self, network: Network, by_name: bool = False) -> None:
        self.labels = network._positions
        self._named: dict[str, list[str]] = defaultdict(list)
        self._names: dict[str, str] = {}
        if by_name and network.names:
            self._names = dict(zip(network.labels, network.names, strict=True))
        for label, name in self._names.items():
            self._named[name].append(label)

    @property
    def has_names(self) -> bool:
        """Whether the nodes have names that are used for matching."""
        return bool(self._names)

    def name_of(self, cell: str) -> str:
        """The name of the node that the cell means, or nothing."""
        return "".join(self._names.get(label, "") for label in self.candidates(cell)[:1])

    def mean_the_same(self, cell: str, other: str) -> bool:
        """Whether `cell` has the label or the name of a node that `other` may mean."""
        labels = self.candidates(other)
        # A name may be another node's label too, or be shared, so it is compared as text.
        names = {spelling(self._names.get(label, "")) for label in labels}
        return spelling(plain_label(cell)) in names or not set(labels).isdisjoint(
            self.candidates(cell)
        )

    @cached_property
    def _spellings(self) -> list[dict[str, list[str]]]:
        by_label: dict[str, list[str]] = defaultdict(list)
        by_name: dict[str, list[str]] = defaultdict(list)
        for label in self.labels:
            by_label[_unpadded(label)].append(label)
        for name, labels in self._named.items():
            by_name[_unpadded(name)] += labels
        return [by_label, by_name]

    def candidates(self, cell: str) -> list[str]:
        """The labels of the nodes that the cell may mean."""
        if not (cell := plain_label(cell)):
            return []
        if cell in self.labels:
            return [cell]
        if cell in self._named:
            return self._named[cell]
        key = _unpadded(cell)
        return next((labels[key] for labels in self._spellings if key in labels), [])

    def note_spellings(self, text: Source, matched: Mapping[str, str]) -> None:
        """Give an example of the cells that were matched to labels, if any is spelt otherwise."""
        pairs = [
            (cell, label)
            for cell, label in matched.items()
            if plain_label(cell) != label and cell not in self._named
        ]
        if pairs:
            cell, label = map(quoted, min(pairs))
            text.note(f"matched labels that are spelt otherwise, such as {cell} to {label}")


def _unpadded(label: str) -> str:
    if "e+" in label.lower() and label[0].isdigit():  # It may have lost digits, so it matches none.
        return label
    return re.sub(r"^0+(?=\d+$)", "", likeness(label))
