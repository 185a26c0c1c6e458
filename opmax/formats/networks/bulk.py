"""The fast way through a large, regular edge list, with pandas.

It gives up (None) at anything irregular and leaves that to the row-by-row reader, which is the
one that defines the rules and words the errors.
"""

import io
import warnings
from collections.abc import Iterable
from itertools import pairwise, takewhile
from typing import Any

import numpy as np

from opmax.formats.tables.cells import NumberColumn, are_labels, label_in
from opmax.formats.tables.layout import Layout
from opmax.formats.tables.packed import Irregular, distinct_cells, packed_columns
from opmax.formats.tables.rows import BLANKS
from opmax.linalg.threads import in_threads
from opmax.linalg.types import Indices, Vector
from opmax.model.edges import EdgeList
from opmax.model.labels import Numerals
from opmax.model.words import Vocabulary

_POWERS_OF_TEN = 10 ** np.arange(1, 19)
PIECE_BYTES = 2**21


def read(layout: Layout, words: Vocabulary) -> EdgeList | None:
    """The edges, with the nodes in label order."""
    data, start = layout.table.text.data, 0
    for _ in range(layout.first_line - 1):
        start = data.index(b"\n", start) + 1
    first = next(layout.table.rows(layout.first_line))
    if layout.table.separator == BLANKS and b"\xc2\xa0" in data:
        return None
    try:
        numbered = all(first.cell(column).isdigit() for column in layout.columns[:2])
        with warnings.catch_warnings(action="ignore"):  # About columns of mixed types.
            return (_numbered(layout, start, words) if numbered else None) or _named(
                layout, start, words
            )
    except (ValueError, KeyError):
        return None


def _parse(layout: Layout, rows: bytes, kinds: dict[int, Any]) -> Any:
    import pandas as pd

    separator = layout.table.separator
    frame = pd.read_csv(
        io.BytesIO(rows),
        sep=r"\s+" if separator == BLANKS else separator,
        header=None,
        dtype=kinds,
        na_filter=False,
        skipinitialspace=b'"' in rows,
    )
    # pandas lets a stray quote swallow rows, a comment pass for a row, and a surplus cell go by.
    if b'"' in rows and len(frame) != rows.strip().count(b"\n") + 1:
        raise Irregular
    marked = frame[0].dtype.kind not in "iuf" and (b"#" in rows or b"%" in rows)
    if marked and any(str(cell).lstrip().startswith(("#", "%")) for cell in frame[0].unique()):
        raise Irregular
    if (
        layout.width in frame
        and not layout.tolerates_surplus()
        and frame[layout.width].ne("").any()
    ):
        raise Irregular
    return frame


def _weights(layout: Layout, frame: Any, words: Vocabulary) -> Vector:
    import pandas as pd

    if len(layout.columns) == 2:
        return np.ones(len(frame))
    cells = frame[layout.columns[2]]
    if cells.dtype.kind == "i" and cells.to_numpy().min() >= -128 and cells.to_numpy().max() < 128:
        return cells.to_numpy(dtype=np.int8)  # Small enough to stay in cache while it is sorted.
    if cells.dtype.kind in "iuf":
        weights = cells.to_numpy(dtype=float)
    else:
        codes, distinct = pd.factorize(cells.astype(str))
        weights = _numbers(distinct, layout, words)[codes]
    if not np.isfinite(weights).all():
        raise Irregular
    return weights


def _numbers(cells: Iterable[str], layout: Layout, words: Vocabulary) -> Vector:
    column = NumberColumn("weight", layout.table.separator, words)
    numbers = np.array([column.read(cell.strip()) for cell in cells])
    if words.dash_is_doubtful():
        raise Irregular
    return numbers


def _pieces(layout: Layout, start: int) -> list[tuple[int, int]]:
    """Spans of whole lines, short enough to stay in the processor's cache."""
    data, cuts = layout.table.text.data, [start]
    while cuts[-1] < len(data):
        end = data.find(b"\n", cuts[-1] + PIECE_BYTES)
        cuts.append(len(data) if end < 0 else end + 1)
    return list(pairwise(cuts))


def _numbered(layout: Layout, start: int, words: Vocabulary) -> EdgeList | None:
    """For labels that are whole numbers written plainly: "007" and "7.0" must stay text."""
    import pandas as pd

    data, spans = layout.table.text.data, _pieces(layout, start)

    # Ids up to the file's size are ticked off in a table. Larger ones are hashed instead.
    present = np.zeros(min(len(data), 2**31 - 1), dtype=bool)

    def piece(span: tuple[int, int]) -> tuple[Indices, Vector, int] | None:
        rows = data[span[0] : span[1]]
        frame = _parse(layout, rows, {})
        ends = np.stack([frame[column].to_numpy() for column in layout.columns[:2]])
        if ends.dtype != np.int64 or ends.min() < 0 or not _spelt_plainly(layout, rows, frame):
            return None
        if (largest := int(ends.max())) < len(present):
            present[ends] = True
            ends = ends.astype(np.int32)
        return ends, _weights(layout, frame, words), largest

    pieces = list(takewhile(bool, in_threads(piece, spans)))
    if len(pieces) < len(spans):
        return None
    ends, weights, largest = zip(*pieces, strict=True)
    if max(largest) >= len(present):
        codes, distinct = pd.factorize(np.hstack(ends).ravel(), sort=True)
        sources, targets = codes.reshape(2, -1)
        return EdgeList(Numerals(distinct), sources, targets, np.hstack(weights))

    distinct = np.flatnonzero(present[: max(largest) + 1])
    numbers, offsets = np.empty(max(largest) + 1, np.int32), np.cumsum([0, *map(len, weights)])
    numbers[distinct] = np.arange(len(distinct))
    sources, targets = codes = np.empty((2, offsets[-1]), np.int32)
    joined = np.empty(offsets[-1], np.result_type(*{part.dtype for part in weights}))

    def place(i: int) -> None:
        span = slice(offsets[i], offsets[i + 1])
        codes[:, span], joined[span] = numbers.take(ends[i]), weights[i]

    list(in_threads(place, range(len(ends))))
    return EdgeList(Numerals(distinct), sources, targets, joined)


def _spelt_plainly(layout: Layout, rows: bytes, frame: Any) -> bool:
    """Whether no label that pandas read as a whole number has a sign or a leading zero."""
    text = np.frombuffer(b"".join([b"\n", rows, b"" if rows[-1:] == b"\n" else b"\n"]), np.uint8)
    numeric = text - np.uint8(ord(".")) <= ord("9") - ord(".")
    opening_zero = (text[1:-1] == ord("0")) > numeric[:-2]
    goes_on = numeric[2:] & (text[2:] != ord("."))
    if any(frame[column].to_numpy().min() == 0 for column in layout.columns[:2]):
        goes_on |= (text[:-2] == ord("-")) > numeric[2:]  # "-0"
    if b"+" not in rows and not (opening_zero & goes_on).any():
        return True
    # Some cell has. No other spelling is as short as the plain one, so the lengths tell which.
    height, width = frame.shape
    ends = np.flatnonzero((text == ord(layout.table.separator)) | (text == ord("\n")))
    if len(ends) != height * width + 1 or (text[ends[::width]] != ord("\n")).any():
        return False
    return all(
        np.array_equal(
            ends[column + 1 :: width] - ends[column:-1:width] - 1,
            np.searchsorted(_POWERS_OF_TEN, frame[column].to_numpy(), side="right") + 1,
        )
        for column in layout.columns[:2]
    )


def _named(layout: Layout, start: int, words: Vocabulary) -> EdgeList | None:
    import pandas as pd

    try:
        codes, cells, weights = _unquoted(layout, start, words)
    except Irregular:
        frame = _parse(
            layout, layout.table.text.data[start:], dict.fromkeys(layout.columns[:2], object)
        )
        codes, cells = pd.factorize(
            np.concatenate([frame[i].to_numpy(dtype=object) for i in layout.columns[:2]])
        )
        weights = _weights(layout, frame, words)
    labels = list(cells)
    if not are_labels(labels):
        merged, distinct = pd.factorize(
            np.array([label_in(cell.strip()) for cell in cells], dtype=object)
        )
        codes, labels = np.where(codes < 0, codes, merged[codes]), list(distinct)
    headings = [layout.header[i] for i in layout.columns[:2] if i < len(layout.header)]
    if codes.min() < 0 or not all(labels) or (headings and all(h in labels for h in headings)):
        return None
    sources, targets = codes.reshape(2, -1)
    return EdgeList(labels, sources, targets, weights).in_label_order()


def _unquoted(layout: Layout, start: int, words: Vocabulary) -> tuple[Indices, list[str], Vector]:
    """The ends, their cells and the weights, if every row is plain cells between separators."""
    data, separator = layout.table.text.data, layout.table.separator
    if data.find(b'"', start) >= 0 or max(layout.columns) >= layout.width:
        raise Irregular
    if separator == BLANKS and (b"\t" in data or b"  " in data):
        raise Irregular

    def piece(span: tuple[int, int]) -> list[Any]:
        return packed_columns(data[span[0] : span[1]], separator, layout.width, layout.columns)

    sources, targets, *third = zip(*in_threads(piece, _pieces(layout, start)), strict=True)
    (codes, cells), *found = in_threads(distinct_cells, [sources + targets, *third])
    if not found:
        return codes, cells, np.ones(len(codes) // 2)
    values, places = _numbers(found[0][1], layout, words), found[0][0]
    small: Any = values.astype(np.int8) if np.abs(values).max() < 128 else values
    return codes, cells, (small if (small == values).all() else values).take(places)
