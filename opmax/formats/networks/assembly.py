"""From listed edges to a network: the rules that every format shares."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from opmax.formats.networks.edges import EdgeList
from opmax.formats.networks.weights import WeightRule, chosen_part
from opmax.formats.questions import Choice, numbers_for
from opmax.formats.source import Source
from opmax.formats.tables.cells import (
    NO_VALUE,
    FaultyCell,
    NumberColumn,
    Recoding,
    as_number,
    is_word,
    spelling,
)
from opmax.formats.tables.headings import plain
from opmax.linalg.types import Indices, Sparse, Vector
from opmax.options import Duplicates, Reading, setting
from opmax.wording import counted, listed, quoted

# Above this, a node's own opinion (weight 1) is lost to rounding beside its edges' weights.
MAX_WEIGHT = 1e4
KEY_BITS = 63  # Of a positive 64-bit integer.


def weighed(edges: EdgeList, source: Source, reading: Reading, strict: bool = True) -> EdgeList:
    """Select the edges and compute their weights, dropping those recoded to NA."""
    recoding = Recoding(reading.recode)
    edges = _without_missing_nodes(chosen_part(edges, source), recoding)
    weights, factors = edges.weights, []
    if weights is None:
        factors = WeightRule(edges, source, recoding, strict).factors()
        columns = [_field_numbers(edges, name, source, recoding) for name in factors]
        weights = (
            columns[0] if len(columns) == 1 else np.prod([np.ones(len(edges.sources)), *columns], 0)
        )
        source.found.facts["Weights"] = " times ".join(map(quoted, factors)) or "none, so all 1"
        if strict or edges.chosen is None:
            source.ignore([name for name in edges.fields if name not in factors], edges.noun)
    weights = recoding.decoded(weights)
    source.found.notes += recoding.notes()
    signed = edges.said_signed or "sign" in map(plain, factors)
    edges = replace(edges, weights=weights, fields={}, said_signed=signed)
    return edges.only(~np.isnan(weights)) if reading.recode and np.isnan(weights).any() else edges


def _without_missing_nodes(edges: EdgeList, recoding: Recoding) -> EdgeList:
    """Drop the nodes whose labels are recoded to NA, and their edges.

    If the edges have numeric weights, a recoded number applies to the weights and not to labels.
    """
    if not recoding.words and not recoding.codes:
        return edges
    names = edges.fields if edges.chosen is None else edges.chosen
    weighted = edges.weights is not None or any(edges.fields[name].numbers for name in names)
    nobody = np.array([
        recoding.is_missing(label) and not (weighted and as_number(label) is not None)
        for label in edges.labels
    ])  # fmt: skip
    if not nobody.any():
        return edges
    recoding.mark_used(edges.labels[i] for i in np.flatnonzero(nobody).tolist())
    kept = edges.only(~nobody[edges.sources] & ~nobody[edges.targets])
    return kept.among(np.flatnonzero(~nobody))


def _field_numbers(edges: EdgeList, name: str, source: Source, recoding: Recoding) -> Vector:
    """Convert one field to numbers. One question covers all its unknown words."""
    field = edges.fields[name]
    if field.codes is None and np.isfinite(field.values).all():
        return field.values
    values, codes = field.coded()
    column, numbers = NumberColumn("weight", edges.separator, recoding), np.zeros(len(values))
    unknown: dict[int, str] = {}
    for i, value in enumerate(values):
        cell = "" if value is None else str(value).strip()
        try:
            is_plain = not isinstance(value, str) and (number := as_number(value)) is not None
            numbers[i] = number if is_plain else column.read(cell)
        except ValueError as cause:
            if isinstance(cause, FaultyCell) or not is_word(cell):
                raise _bad_weight(edges, int((codes == i).argmax()), cell, cause, source) from None
            unknown[i] = cell
    if unknown:
        commonest_first = np.argsort(-np.bincount(codes), kind="stable").tolist()
        words = [unknown[i] for i in commonest_first if i in unknown]
        text = f"{quoted(name)} has words for weights: {listed(words)}."
        line = edges.line_of(int((codes == min(unknown)).argmax()))
        raise source.ask(
            text, [numbers_for(words, known=recoding.usual_words())], line, detail=True
        )
    if column.has_numbers and recoding.dash_is_doubtful():
        choices = [
            Choice({"recode": {"-": -1}}, "distrust"),
            Choice({"recode": {"-": 0}}, "no tie"),
        ]
        raise source.ask('among numbers, "-" may mean distrust or no tie.', choices)
    small: Any = numbers.astype(np.int8) if np.abs(numbers).max(initial=0) < 128 else numbers
    return (small if (small == numbers).all() else numbers).take(codes)  # int8 sorts faster.


def _bad_weight(
    edges: EdgeList, edge: int, cell: str, cause: ValueError, source: Source
) -> Exception:
    remedy = ". Fix the row, or choose the columns with " + setting("columns")
    if spelling(cell) in NO_VALUE and spelling(cell) != "nan":
        no_tie, trust = setting("recode", {cell: "NA"}), setting("recode", {cell: 1})
        remedy = ". Fill it in, or say " + no_tie + " for no tie, or " + trust + " for trust"
    where = (
        "" if edges.line_of(edge) and source.line_word else f"for {_edge_in_words(edges, edge)}, "
    )
    text = f"{where}{cause}" + ("" if isinstance(cause, FaultyCell) else remedy) + "."
    return source.error(text, edges.line_of(edge))


def adjacency_of(edges: EdgeList, source: Source, reading: Reading) -> Sparse:
    """Build the adjacency matrix, with a note on all that is dropped, merged or rescaled."""
    assert edges.weights is not None
    if not (finite := np.isfinite(edges.weights)).all():
        row = int(finite.argmin())
        raise source.error(
            f"{_edge_in_words(edges, row)} has the weight {edges.weights[row]}. "
            "Give it a finite number, or remove it."
        )
    sources, targets = (
        (edges.targets, edges.sources) if reading.reverse else (edges.sources, edges.targets)
    )
    rows: Indices = np.arange(len(sources), dtype=np.uint32)
    if count := int((loops := sources == targets).sum()):
        source.note(f"dropped {counted(count, 'self-loop')}")
        rows, sources, targets = rows[~loops], sources[~loops], targets[~loops]
    if not reading.directed and np.any(mutual := reading.undirected | edges.mutual):
        mutual = np.broadcast_to(mutual, loops.shape)[rows]
        source.note(f"read {counted(int(mutual.sum()), 'undirected tie')} as an edge each way")
        sources, targets = np.r_[sources, targets[mutual]], np.r_[targets, sources[mutual]]
        rows = np.r_[rows, rows[mutual]]

    matrix, rows = sorted_entries(sources, targets, rows, edges.weights, len(edges.labels))
    if len(again := repeated_entries(matrix)):
        repeats, rule = np.unique(rows[again]), reading.duplicates or edges.duplicates
        if rule == "error":
            raise source.error(
                f"{_edge_in_words(edges, repeats[0], 'pair')} is repeated. "
                "Remove the row, or choose "
                + setting("duplicates", "first")
                + ", last, mean or sum.",
                edges.line_of(repeats[0]),
            )
        matrix = _merged_repeats(matrix, again, rule)
        source.note(f"merged {counted(len(repeats), 'repeated pair')} (the {rule} counts)")
    if zeros := int((matrix.data == 0).sum()):
        source.note(f"dropped {counted(zeros, 'edge')} of weight 0")
        matrix.eliminate_zeros()
    return _scaled(matrix, source, reading)


def _scaled(matrix: Sparse, source: Source, reading: Reading) -> Sparse:
    largest = float(max(matrix.data.max(initial=0), -matrix.data.min(initial=0)))
    scale = reading.weight_scale or max(largest, 1)
    if not largest / scale <= MAX_WEIGHT:
        raise source.error(
            f"weights reach {largest / scale:g} after scaling, and the limit is {MAX_WEIGHT:g}. "
            "Give a larger " + setting("weight_scale") + "."
        )
    if scale != 1:
        source.note(f"divided the weights by {scale:g}")
        matrix.data /= scale
        matrix.eliminate_zeros()
    if largest > scale:
        source.note(f"kept weights beyond [-1, 1], up to {largest / scale:g}")
    return matrix


def _edge_in_words(edges: EdgeList, row: int, noun: str = "edge") -> str:
    source, target = edges.labels[edges.sources[row]], edges.labels[edges.targets[row]]
    return f"the {noun} {quoted(source)} -> {quoted(target)}"


def _merged_repeats(matrix: Sparse, again: Indices, rule: Duplicates) -> Sparse:
    """Merge repeated pairs by `rule`. `again` indexes the entries that repeat the one before."""
    weights = np.delete(matrix.data, again - 1 if rule == "last" else again)
    owners = again - np.arange(1, len(again) + 1)
    if rule in ("sum", "mean"):
        np.add.at(weights, owners, matrix.data[again])
    if rule == "mean":
        weights /= 1 + np.bincount(owners, minlength=len(weights))
    starts = matrix.indptr - np.searchsorted(again, matrix.indptr).astype(matrix.indptr.dtype)
    return csr_array((weights, np.delete(matrix.indices, again), starts), shape=matrix.shape)


def sorted_entries(
    sources: Indices, targets: Indices, rows: Indices, weights: Vector, size: int
) -> tuple[Sparse, Indices]:
    """Return the matrix with weights[rows] at (sources, targets), and each entry's row in the file.

    Repeated edges are not merged.
    """
    node_bits, row_bits = size.bit_length(), len(weights).bit_length()
    # Sorting integers is many times faster than sorting by a key, so pack the source, target and
    # row into one integer. The source's highest bits may not fit. Those split the edges into groups
    # that are sorted separately.
    source_bits = KEY_BITS - node_bits - row_bits
    keys = sources.astype(np.int64) & (2**source_bits - 1)
    keys = (keys << node_bits | targets) << row_bits | rows
    group_starts: Any = []
    if source_bits < node_bits:
        groups = (sources >> source_bits).astype(np.min_scalar_type(size >> source_bits))
        keys, group_starts = keys[groups.argsort(kind="stable")], np.bincount(groups).cumsum()
    for group in np.split(keys, group_starts):
        group.sort()
    targets, rows = keys >> row_bits & (2**node_bits - 1), keys & (2**row_bits - 1)
    starts = np.r_[0, np.cumsum(np.bincount(sources, minlength=size))]
    index = np.int32 if len(rows) < 2**31 else np.int64
    parts = weights.take(rows).astype(float), targets.astype(index), starts.astype(index)
    return csr_array(parts, shape=(size, size)), rows


def repeated_entries(matrix: Sparse) -> Indices:
    """The entries of a sorted matrix that are in the same place as the entry before."""
    same = np.r_[False, matrix.indices[1:] == matrix.indices[:-1], False]
    same[np.minimum(matrix.indptr, len(same) - 1)] = False
    return np.flatnonzero(same)
