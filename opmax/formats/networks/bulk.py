"""The fast way through a large, regular edge list, with pandas.

It gives up (None) at anything irregular and leaves that to the row-by-row reader, which is the
one that defines the rules and words the errors.
"""

import io
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import Any

import numpy as np

from opmax.formats.networks.edges import EdgeList, Field
from opmax.formats.tables.cells import are_labels, label_in
from opmax.formats.tables.layout import Layout
from opmax.formats.tables.packed import Irregular, distinct_cells, packed_columns
from opmax.formats.tables.rows import BLANKS
from opmax.linalg.types import Indices
from opmax.model.labels import Numerals
from opmax.runtime.threads import in_threads

Found = tuple[EdgeList, list[Field]]
_POWERS_OF_TEN = 10 ** np.arange(1, 19)
PIECE_BYTES = 2**21


def read(layout: Layout, further: list[int]) -> Found | None:
    """The edges, and a field for each of the `further` columns."""
    data, start = layout.table.text.data, 0
    for _ in range(layout.first_line - 1):
        start = data.index(b"\n", start) + 1
    first = next(layout.table.rows(layout.first_line))
    if layout.table.separator == BLANKS and b"\xc2\xa0" in data:
        return None
    try:
        numbered = all(first.cell(column).isdigit() for column in layout.used[:2])
        with warnings.catch_warnings(action="ignore"):  # About columns of mixed types.
            found = _numbered(layout, start, further) if numbered else None
            edges, fields = found or _named(layout, start, further)
    except (ValueError, KeyError):
        return None
    count = len(edges.sources)
    if data.count(b"\n", start, -1) + 1 == count:  # No line is blank.
        edges = replace(edges, lines=np.arange(count, dtype=np.int32) + layout.first_line)
    return edges, fields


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


def _column(cells: Any) -> Any:
    """A column as an array: of numbers if pandas found nothing else in it, or else of text."""
    if cells.dtype.kind not in "iuf":
        return cells.astype(str).to_numpy(dtype=object)
    numbers = cells.to_numpy()
    if not np.isfinite(numbers).all():
        raise Irregular
    small = numbers.dtype.kind == "i" and numbers.min() >= -128 and numbers.max() < 128
    return numbers.astype(np.int8) if small else numbers  # Those stay in cache while sorted.


def _field(pieces: Sequence[Any]) -> Field:
    import pandas as pd

    if (cells := np.concatenate(pieces)).dtype != object:
        return Field(cells)
    codes, values = pd.factorize(cells)
    return Field([str(value).strip() for value in values], codes)


def _pieces(layout: Layout, start: int) -> list[tuple[int, int]]:
    """Spans of whole lines, short enough to stay in the processor's cache."""
    data, cuts = layout.table.text.data, [start]
    while cuts[-1] < len(data):
        end = data.find(b"\n", cuts[-1] + PIECE_BYTES)
        cuts.append(len(data) if end < 0 else end + 1)
    return list(pairwise(cuts))


def _numbered(layout: Layout, start: int, further: list[int]) -> Found | None:
    """For labels that are whole numbers written plainly: "007" and "7.0" must stay text."""
    import pandas as pd

    data, spans = layout.table.text.data, _pieces(layout, start)

    # Ids up to the file's size are ticked off in a table. Larger ones are hashed instead.
    present = np.zeros(min(len(data), 2**31 - 1), dtype=bool)

    def piece(span: tuple[int, int]) -> tuple[Indices, list[Any], int] | None:
        rows = data[span[0] : span[1]]
        frame = _parse(layout, rows, {})
        ends = np.stack([frame[column].to_numpy() for column in layout.used[:2]])
        if ends.dtype != np.int64 or ends.min() < 0 or not _spelt_plainly(layout, rows, frame):
            return None
        if (largest := int(ends.max())) < len(present):
            present[ends] = True
            ends = ends.astype(np.int32)
        return ends, [_column(frame[i]) for i in further], largest

    pieces = list(takewhile(bool, in_threads(piece, spans)))
    if len(pieces) < len(spans):
        return None
    ends, columns, largest = zip(*pieces, strict=True)
    fields = list(map(_field, zip(*columns, strict=True)))
    if max(largest) >= len(present):
        codes, distinct = pd.factorize(np.hstack(ends).ravel(), sort=True)
        sources, targets = codes.reshape(2, -1)
        return EdgeList(Numerals(distinct), sources, targets), fields

    distinct = np.flatnonzero(present[: max(largest) + 1])
    numbers = np.empty(max(largest) + 1, np.int32)
    offsets = np.cumsum([0, *(e.shape[1] for e in ends)])
    numbers[distinct] = np.arange(len(distinct))
    sources, targets = codes = np.empty((2, offsets[-1]), np.int32)

    def place(i: int) -> None:
        codes[:, offsets[i] : offsets[i + 1]] = numbers.take(ends[i])

    list(in_threads(place, range(len(ends))))
    return EdgeList(Numerals(distinct), sources, targets), fields


def _spelt_plainly(layout: Layout, rows: bytes, frame: Any) -> bool:
    """Whether no label that pandas read as a whole number has a sign or a leading zero."""
    text = np.frombuffer(b"".join([b"\n", rows, b"" if rows[-1:] == b"\n" else b"\n"]), np.uint8)
    numeric = text - np.uint8(ord(".")) <= ord("9") - ord(".")
    opening_zero = (text[1:-1] == ord("0")) > numeric[:-2]
    goes_on = numeric[2:] & (text[2:] != ord("."))
    if any(frame[column].to_numpy().min() == 0 for column in layout.used[:2]):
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
        for column in layout.used[:2]
    )


def _named(layout: Layout, start: int, further: list[int]) -> Found:
    import pandas as pd

    try:
        codes, cells, fields = _unquoted(layout, start, further)
    except Irregular:
        frame = _parse(
            layout, layout.table.text.data[start:], dict.fromkeys(layout.used[:2], object)
        )
        codes, cells = pd.factorize(
            np.concatenate([frame[i].to_numpy(dtype=object) for i in layout.used[:2]])
        )
        fields = [_field([_column(frame[i])]) for i in further]
    labels = list(cells)
    if not are_labels(labels):
        merged, distinct = pd.factorize(
            np.array([label_in(cell.strip()) for cell in cells], dtype=object)
        )
        codes, labels = np.where(codes < 0, codes, merged[codes]), list(distinct)
    headings = [layout.header[i] for i in layout.used[:2] if i < len(layout.header)]
    if codes.min() < 0 or not all(labels) or (headings and all(h in labels for h in headings)):
        raise Irregular
    sources, targets = codes.reshape(2, -1)
    return EdgeList(labels, sources, targets), fields


def _unquoted(
    layout: Layout, start: int, further: list[int]
) -> tuple[Indices, list[str], list[Field]]:
    """The ends, their cells and the fields, if every row is plain cells between separators."""
    data, separator = layout.table.text.data, layout.table.separator
    columns = layout.used[:2] + further
    if data.find(b'"', start) >= 0 or max(columns) >= layout.width:
        raise Irregular
    if separator == BLANKS and (b"\t" in data or b"  " in data):
        raise Irregular

    def piece(span: tuple[int, int]) -> list[Any]:
        return packed_columns(data[span[0] : span[1]], separator, layout.width, columns)

    sources, targets, *others = zip(*in_threads(piece, _pieces(layout, start)), strict=True)
    (codes, cells), *found = in_threads(distinct_cells, [sources + targets, *others])
    return codes, cells, [Field([v.strip() for v in values], places) for places, values in found]
