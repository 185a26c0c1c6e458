"""A node table's key: the column whose values are the network's labels."""

from collections.abc import Sequence
from typing import NamedTuple

from opmax.errors import first_few, quoted
from opmax.formats.networks.edges import OWN_ATTRIBUTES, PLACE
from opmax.formats.questions import Changes
from opmax.formats.source import Source
from opmax.formats.tables.cells import is_number, plain_label
from opmax.formats.tables.headings import matching, means
from opmax.formats.tables.layout import column_title
from opmax.formats.tables.recoding import spelling
from opmax.formats.values.layout import ANSWERS, NodeRows
from opmax.model.labels import label_of, label_order
from opmax.model.network import Network, node_attributes, positions


class Reread(Exception):
    """A node table shows that the network is to be read with other `options`, for a `reason`."""

    def __init__(self, options: Changes, reason: str) -> None:
        super().__init__(options, reason)
        self.options, self.reason = options, reason


class Keys(NamedTuple):
    """The columns that may be the key, where None is the order of the rows, and why to ask."""

    columns: Sequence[int | None]
    doubt: str = ""


def find_keys(
    found: NodeRows, network: Network, chosen: int | None, value: int | None, relabel: bool
) -> Keys:
    """Given any columns that the user chose. With `relabel`, a key may match a node attribute."""
    text, known, count = found.table.text, positions(network), len(found.rows)
    cells = [set(map(plain_label, column)) for column in found.columns]
    if len(cells) == 1 and all(is_number(cell) or spelling(cell) in ANSWERS for cell in cells[0]):
        return Keys([None]) if _are_numbered(network) else _or_row_order(found, network, [])
    matches = [len(known.keys() & column) for column in cells]
    values = {value, *matching(found.headings, text.kind)}
    places = [i for i in range(len(cells)) if i not in values] if chosen is None else [chosen]
    best = max((matches[i] for i in places), default=0)
    if relabel and best < min(count, len(known)):
        _try_attributes(text, network, [cells[i] for i in places], best, count)
    if chosen is not None and not best and max(matches):
        better = matches.index(max(matches))
        wrong, right = found.title_of(chosen), found.title_of(better)
        return Keys([better], f"{wrong} has none of the network's labels, but {right} matches.")
    matched = [i for i in places if matches[i] and 2 * matches[i] >= best]
    if chosen is not None and matched:
        return Keys(matched)
    shifted = (
        matched and best == count - 1 == len(known) - 1 and _count_up(found.columns[matched[0]])
    )
    if shifted and _are_numbered(network):  # One file counts from 0, and the other from 1.
        return _or_row_order(found, network, matched[:1])
    headed = [i for i in matched if means(column_title(i, found.headings), "node")]
    if headed or (matched[:1] == [0] and not found.headings):
        return Keys([max(headed or [0], key=matches.__getitem__)])
    # Codes and answers can be labels by chance, but then they repeat.
    fullest = [i for i in matched if matches[i] >= 0.9 * best]
    distinct = [i for i in fullest if len(cells[i]) >= 0.9 * count] or fullest
    keys = sorted({found.columns[i]: i for i in reversed(distinct)}.values())  # Less any copies.
    if not keys or (count == len(known) and min(len(cells[keys[0]]) / 0.9, 2 * best) < count):
        return _or_row_order(found, network, keys)
    if len(keys) > 1 and len(cells) > 2:
        return Keys(keys, f"{', '.join(map(found.title_of, keys))} could each hold the nodes.")
    return Keys(keys[:1])


def _or_row_order(found: NodeRows, network: Network, keys: list[int]) -> Keys:
    text, labels = found.table.text, first_few(network.labels)
    in_order = len(found.rows) == network.n_nodes and row_order(network) is not None
    if not in_order and not keys:
        cells = max(found.columns, key=lambda column: len(set(column)))
        raise text.error(
            f"none of its nodes ({first_few(cells)}) is in the network ({labels}). "
            f"Put each node's label before its {text.kind}, spelt as in the network."
        )
    return Keys([*[None] * in_order, *keys], f"no column has just the network's labels ({labels}).")


def _try_attributes(
    text: Source, network: Network, columns: list[set[str]], matched: int, rows: int
) -> None:
    """Stop if a column matches an attribute of the network's nodes better than their labels."""
    counts = {}
    for name, values in node_attributes(network).items():
        labels = {label_of(value).strip() for value in values if value is not None}
        if name not in OWN_ATTRIBUTES and len(labels) == network.n_nodes:
            counts[name] = max((len(labels & column) for column in columns), default=0)
    if not counts or counts[best := max(counts, key=counts.__getitem__)] <= matched:
        return
    if not matched or counts[best] == rows:
        raise Reread({"labels": best}, f"matched the nodes by their attribute {quoted(best)}")
    raise text.error(
        f"its nodes match the network's attribute {quoted(best)} better than its labels "
        f"({first_few(network.labels)}). Say --labels {best} or, to keep the labels, name their "
        "attribute."
    )


def row_order(network: Network) -> list[str] | None:
    """The labels in an order that a table's rows could follow: by number, or as in their file."""
    if _are_numbered(network):
        return sorted(network.labels, key=int)
    if (places := node_attributes(network).get(PLACE)) is None:
        return None
    return [label for _, label in sorted(zip(places, network.labels, strict=True))]


def _are_numbered(network: Network) -> bool:
    return _count_up([network.labels[i] for i in label_order(network.labels)])


def _count_up(labels: Sequence[str]) -> bool:
    """Whether the labels are 0 to n - 1, or 1 to n, in order."""
    return any(
        list(labels) == list(map(str, range(first, first + len(labels)))) for first in (0, 1)
    )
