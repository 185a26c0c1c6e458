"""The fast path for a large, regular edge list, using pandas.

It returns None for anything irregular, and the caller falls back to the row-by-row reader, which
defines the rules and the error messages. Labels stay fixed-width bytes until the distinct ones are
known, since making a Python string of each takes four times as long.
"""

import io
import re
from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from opmax.formats.networks.edges import EdgeList, Field
from opmax.formats.tables.cells import label_in
from opmax.formats.tables.rows import BLANKS, Layout
from opmax.linalg.types import Indices
from opmax.model.labels import Numerals
from opmax.runtime.threads import in_threads

# Pieces of this size stay in the processor's cache.
PIECE_BYTES = 2**21
LONGEST_LABEL = 256


class Irregular(ValueError):
    """Something that pandas would read differently from the row-by-row reader."""


def read_in_bulk(layout: Layout, further: list[int]) -> tuple[EdgeList, list[Field]] | None:
    """The edges, and a field for each of the `further` columns."""
    data, cuts = layout.table.text.data, [0]
    for _ in range(layout.first_line - 1):
        cuts[0] = data.index(b"\n", cuts[0]) + 1
    while cuts[-1] < len(data):
        cuts.append(data.find(b"\n", cuts[-1] + PIECE_BYTES) + 1 or len(data))
    try:
        pieces = in_threads(
            lambda span: _parse(layout, data[slice(*span)], further), list(pairwise(cuts))
        )
        sources, targets, *columns = zip(*pieces, strict=True)
        cells = np.concatenate(sources + targets)
        ends, labels = _by_number(cells) if cells.dtype.kind == "i" else _by_text(cells, layout)
    except (ValueError, KeyError):
        return None
    count = len(ends) // 2
    has_blank_lines = data.count(b"\n", cuts[0], -1) + 1 > count
    lines = None if has_blank_lines else np.arange(count, dtype=np.int32) + layout.first_line
    return EdgeList(labels, ends[:count], ends[count:], lines=lines), list(
        map(_joined_field, columns)
    )


def _parse(layout: Layout, rows: bytes, further: list[int], width: int = 16) -> list[Any]:
    """The two ends, as bytes of at most `width`, and then the further columns."""
    separator = layout.table.separator
    frame = pd.read_csv(
        io.BytesIO(rows),
        sep=r"\s+" if separator == BLANKS else separator,
        header=None,
        dtype=dict.fromkeys(layout.used[:2], f"S{width}"),
        na_filter=False,
        low_memory=False,
        skipinitialspace=b'"' in rows,
    )
    ends = [frame[i].to_numpy().astype(f"S{width}", copy=False) for i in layout.used[:2]]
    longest = max(np.strings.str_len(cells).max() for cells in ends)
    if longest == width < LONGEST_LABEL:  # Some labels may have been truncated.
        return _parse(layout, rows, further, 4 * width)
    if longest == width or _differs(layout, rows, frame):
        raise Irregular
    return [*(_ids(cells, longest) for cells in ends), *(_column(frame[i]) for i in further)]


def _ids(cells: Any, longest: int) -> Any:
    """The cells as whole numbers, if all are written plainly: "007" and "7.0" must stay text."""
    digits = cells.view(np.uint8).reshape(len(cells), -1)[:, :longest].T
    if (
        longest > 18
        or not np.strings.isdigit(cells).all()
        or (digits[1:2] * (digits[0] == ord("0"))).any()
    ):
        return cells.astype(f"S{longest + 1}")
    ids = np.zeros(len(cells), np.int32 if longest < 10 else np.int64)
    for digit in digits:
        np.add(10 * ids, digit - ord("0"), out=ids, where=digit > 0)
    return ids


def _differs(layout: Layout, rows: bytes, frame: Any) -> bool:
    """Whether pandas may have parsed these rows differently from the row-by-row reader.

    It lets a stray quote swallow rows, reads a comment as a row, does not split at no-break spaces,
    and accepts surplus cells.
    """
    if b'"' in rows and len(frame) != rows.strip().count(b"\n") + 1:
        return True
    if (b"#" in rows or b"%" in rows) and re.search(rb"(?m)^[ \t]*[#%]", rows):
        return True
    if layout.table.separator == BLANKS and b"\xc2\xa0" in rows:
        return True
    has_surplus = layout.width in frame and frame[layout.width].ne("").any()
    return has_surplus and not layout.tolerates_surplus()


def _column(cells: Any) -> Any:
    """A column as an array: of numbers if pandas found nothing else in it, or else of text."""
    if cells.dtype.kind not in "iuf":
        return cells.astype(str).to_numpy(dtype=object)
    if not np.isfinite(cells).all():
        raise Irregular
    return cells.to_numpy()


def _joined_field(pieces: Sequence[Any]) -> Field:
    if (cells := np.concatenate(pieces)).dtype != object:
        return Field(cells)
    codes, values = pd.factorize(cells)
    return Field([str(value).strip() for value in values], codes)


def _by_number(ids: Indices) -> tuple[Indices, Sequence[str]]:
    """The node of each id, and the labels. Small ids use a lookup table instead of hashing."""
    if ids.max() > 16 * len(ids):
        nodes, distinct = pd.factorize(ids, sort=True)
        return nodes, Numerals(distinct)
    present = np.zeros(ids.max() + 1, bool)
    present[ids] = True
    return (np.cumsum(present, dtype=np.int32) - 1).take(ids), Numerals(np.flatnonzero(present))


def _by_text(cells: Any, layout: Layout) -> tuple[Indices, Sequence[str]]:
    """Like `_by_number`, for text. Cells are grouped by a hash, then checked for collisions."""
    words = (
        cells.astype(f"S{8 * (cells.itemsize // 8 + 1)}").view(np.uint64).reshape(len(cells), -1)
    )
    hashes = reduce(lambda h, word: (h ^ h >> 29 ^ word) * 0x9E3779B97F4A7C15, words.T, 0)
    codes, distinct = pd.factorize(hashes, size_hint=2**16)
    examples = np.empty(len(distinct), cells.dtype)
    examples[codes] = cells
    in_order, ranks = np.unique(examples, return_inverse=True)  # Quicker than sorting strings.
    texts = [label_in(cell.decode().strip()) for cell in in_order.tolist()]
    nodes, labels = pd.factorize(np.array(texts, dtype=object))
    headings = {layout.header[i] for i in layout.used[:2] if i < len(layout.header)}
    if (
        not all(labels)
        or (headings and headings <= set(labels))
        or (examples[codes] != cells).any()
    ):
        raise Irregular
    return nodes[ranks].astype(np.int32).take(codes), list(labels)
