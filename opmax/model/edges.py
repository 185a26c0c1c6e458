"""From edges as they were listed to an adjacency matrix: the rules that every source shares."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csr_array

from opmax.errors import OpmaxError, counted, quoted
from opmax.linalg.types import Indices, Mask, Sparse, Vector
from opmax.model.columns import plain
from opmax.model.entries import repeated_entries, sorted_entries
from opmax.model.labels import label_order, look_alikes
from opmax.model.words import recoded_numbers, recoding_notes
from opmax.options import Duplicates, Reading

# Past this, a node's own opinion (weight 1) drowns in the rounding of its neighbours' weights.
MAX_WEIGHT = 1e4


@dataclass
class EdgeList:
    """Edges by node number. `mutual` says which of them hold in both directions.

    `weighed_by` names the fields that the weights came from, and `said_signed` is whether the file
    announces distrust. `other_names` has each attribute that could label the nodes instead.
    """

    labels: Sequence[str]
    sources: Indices
    targets: Indices
    weights: Vector
    mutual: bool | Mask = False
    notes: list[str] = field(default_factory=list)
    weighed_by: tuple[str, ...] = ()
    said_signed: bool = False
    other_names: Mapping[str, frozenset[str]] = field(default_factory=dict)
    line_of: Callable[[int], int | None] = field(default=lambda edge: None)

    def in_label_order(self) -> "EdgeList":
        """Renumbered by label, so that the order of the rows never matters."""
        labels = list(self.labels)
        if not any(map(str.isdecimal, labels)) and all(map(operator.lt, labels, labels[1:])):
            return replace(self, notes=self.notes + look_alikes(labels))
        order = label_order(labels)
        rank = np.empty(len(order), dtype=np.int32)
        rank[order] = np.arange(len(order))
        ordered = [self.labels[i] for i in order]
        notes = self.notes + look_alikes(ordered)
        sources, targets = rank[self.sources], rank[self.targets]
        return replace(self, labels=ordered, sources=sources, targets=targets, notes=notes)


class RepeatedPair(OpmaxError):
    """A pair listed twice where that is forbidden. `row` counts edges from 0."""

    def __init__(self, pair: str, row: int = 0) -> None:
        super().__init__(pair)
        self.row = row

    def __str__(self) -> str:
        return (
            f"the pair {self.args[0]} is repeated. "
            "Remove the row, or choose --duplicates first, last, mean or sum."
        )


def assemble(edges: EdgeList, rules: Reading) -> tuple[Sparse, list[str]]:
    """The adjacency matrix, and a note on everything that was dropped, merged or rescaled."""
    notes = list(edges.notes)
    size = len(edges.labels)
    _check_finite(edges)
    weights = _recoded(edges, rules, notes)
    tails, heads = (
        (edges.targets, edges.sources) if rules.reverse else (edges.sources, edges.targets)
    )
    rows: Indices = np.arange(len(tails), dtype=np.uint32)
    loops = tails == heads
    if count := int(loops.sum()):
        notes.append(f"dropped {counted(count, 'self-loop')}")
        rows, tails, heads = rows[~loops], tails[~loops], heads[~loops]
    if np.any(mutual := rules.undirected | edges.mutual):
        mutual = np.broadcast_to(mutual, loops.shape)[rows]
        notes.append(f"read {counted(int(mutual.sum()), 'undirected tie')} as an edge each way")
        tails, heads = np.r_[tails, heads[mutual]], np.r_[heads, tails[mutual]]
        rows = np.r_[rows, rows[mutual]]

    matrix, rows = sorted_entries(tails, heads, rows, weights, size)
    if len(again := repeated_entries(matrix)):
        repeats, rule = np.unique(rows[again]), rules.duplicates or "last"
        if rule == "error":
            raise RepeatedPair(_pair(edges, repeats[0]), int(repeats[0]))
        matrix = _merged(matrix, again, rule)
        notes.append(f"merged {counted(len(repeats), 'repeated pair')} (the {rule} counts)")
    if zeros := int((matrix.data == 0).sum()):
        notes.append(f"dropped {counted(zeros, 'edge')} of weight 0")
    largest = float(max(matrix.data.max(initial=0), -matrix.data.min(initial=0)))
    scale = rules.weight_scale or max(largest, 1)
    if not largest / scale <= MAX_WEIGHT:
        raise OpmaxError(
            f"Weights reach {largest / scale:g} after scaling, and the limit is {MAX_WEIGHT:g}. "
            "Give a larger --weight-scale."
        )
    if scale != 1:
        notes.append(f"divided the weights by {scale:g}")
        matrix.data /= scale
    if largest > scale:
        notes.append(f"kept weights beyond [-1, 1], up to {largest / scale:g}")
    if zeros or scale != 1:
        matrix.eliminate_zeros()
    return matrix, notes


def _recoded(edges: EdgeList, rules: Reading, notes: list[str]) -> Vector:
    """The weights, with the numbers that the user recodes. Words are numbers by now."""
    weights = edges.weights
    if swaps := recoded_numbers(rules.recode):
        weights, met = weights.astype(float), {}
        for old, new in swaps.items():
            if (found := edges.weights == old).any():
                weights[found], met[f"{old:g}"] = new, new
        notes += recoding_notes(met, [f"{old:g}" for old in swaps if f"{old:g}" not in met])
    signed = edges.said_signed or "sign" in map(plain, edges.weighed_by)
    if signed and weights.min(initial=0) >= 0:
        notes.append(
            "warning: the header says signed, but no weight is negative; "
            "if distrust is coded some other way, say so, as in --recode 2=-1"
        )
    return weights


def _check_finite(edges: EdgeList) -> None:
    if not (finite := np.isfinite(edges.weights)).all():
        row = int(finite.argmin())
        raise OpmaxError(
            f"The edge {_pair(edges, row)} has the weight {edges.weights[row]}. "
            "Give it a finite number, or remove it."
        )


def _pair(edges: EdgeList, row: int) -> str:
    source, target = edges.labels[edges.sources[row]], edges.labels[edges.targets[row]]
    return f"{quoted(source)} -> {quoted(target)}"


def _merged(matrix: Sparse, again: Indices, rule: Duplicates) -> Sparse:
    """One entry a pair. `again` are the entries that repeat the pair before them."""
    weights = np.delete(matrix.data, again - 1 if rule == "last" else again)
    owners = again - np.arange(1, len(again) + 1)
    if rule in ("sum", "mean"):
        np.add.at(weights, owners, matrix.data[again])
    if rule == "mean":
        weights /= 1 + np.bincount(owners, minlength=len(weights))
    starts = matrix.indptr - np.searchsorted(again, matrix.indptr).astype(matrix.indptr.dtype)
    return csr_array((weights, np.delete(matrix.indices, again), starts), shape=matrix.shape)
