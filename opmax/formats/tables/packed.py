"""Millions of short, unquoted cells, told apart without making a Python string of each.

A cell's bytes are packed into a few 64-bit words, and the words are mixed into one to be hashed.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from opmax.linalg.types import Indices
from opmax.runtime.threads import in_threads

Words = NDArray[np.uint64]  # One row a cell, and one column for each eight bytes.
LONGEST_CELL = 64
_KEEP = np.array([2 ** (8 * count) - 1 for count in range(9)], dtype=np.uint64)


class Irregular(ValueError):
    """Something that a quick way would read differently from the row-by-row reader."""


def packed_columns(rows: bytes, separator: str, width: int, columns: Sequence[int]) -> list[Words]:
    """Some columns of whole rows, each of which must have `width` cells and be no comment."""
    ending = b"" if rows.endswith(b"\n") else b"\n"
    padded = b"".join([b"\n", rows, ending, bytes(LONGEST_CELL + 8)])
    text = np.frombuffer(padded, np.uint8)
    line_ends = text == ord("\n")
    marks = np.flatnonzero(line_ends | (text == ord(separator)))
    height = np.count_nonzero(line_ends) - 1
    if len(marks) != height * width + 1 or not line_ends[marks[::width]].all():
        raise Irregular
    if np.isin(text[marks[:-1:width] + 1], list(b"#% \t")).any():
        raise Irregular
    word_at = np.ndarray(len(text) - 7, "<u8", padded, strides=1)

    def packed(column: int) -> Words:
        starts = marks[column:-1:width] + 1
        lengths = marks[column + 1 :: width] - starts
        if (longest := lengths.max()) > LONGEST_CELL or not lengths.min():
            raise Irregular
        words = np.empty((height, -(-longest // 8)), np.uint64)
        for i, row in enumerate(words.T):
            np.bitwise_and(
                word_at[starts + 8 * i], _KEEP.take(lengths - 8 * i, mode="clip"), out=row
            )
        return words

    return list(map(packed, columns))


def distinct_cells(pieces: Sequence[Words]) -> tuple[Indices, list[str]]:
    """A number for every cell of `pieces`, and the cells that the numbers stand for, sorted."""
    depth = max(piece.shape[1] for piece in pieces)
    pieces = [
        p if p.shape[1] == depth else np.pad(p, ((0, 0), (0, depth - p.shape[1]))) for p in pieces
    ]
    codes, cells = _numbered(pieces, np.random.default_rng(0))
    order = np.lexsort(cells.astype("<u8").view(">u8").T[::-1])
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order))
    texts = cells.take(order, axis=0).astype("<u8").view(f"S{8 * depth}").ravel().tolist()
    return rank.take(codes), b"\n".join(texts).decode().split("\n")


def _numbered(pieces: Sequence[Words], rng: np.random.Generator) -> tuple[Indices, Words]:
    """Each cell is written to the slot that its hash names, and whichever stays there owns it.

    The cells that lost their slot go through the same again, with another hash. Unlike a table
    that probes, this lets NumPy wait for many places in memory at once.
    """
    ends, depth = np.cumsum([0, *map(len, pieces)]), pieces[0].shape[1]
    parts = [(piece, slice(*span)) for piece, span in zip(pieces, pairwise(ends), strict=True)]
    bits = int(ends[-1] // 8 + 16).bit_length()
    mixers = np.array(rng.integers(2**63, size=depth), dtype=np.uint64)
    table, slots = np.zeros((2**bits, depth), np.uint64), np.empty(ends[-1], np.int32)
    whole = f"V{8 * depth}"

    def claim(words: Words, span: slice) -> None:
        mixed = sum(words[:, i] * (mixers[i] | 1) for i in range(depth))
        slots[span] = mixed >> (64 - bits)
        table.view(whole).put(slots[span], words.view(whole))

    def losers(part: tuple[Words, slice]) -> tuple[Indices, Words]:
        words, span = part
        differs = table.take(slots[span], axis=0) != words
        lost = np.flatnonzero(reduce(np.logical_or, differs.T))
        return span.start + lost, words.take(lost, axis=0)

    for part in parts:
        claim(*part)
    places, others = map(np.concatenate, zip(*in_threads(losers, parts), strict=True))
    owned = table[:, 0] != 0
    codes, cells = (np.cumsum(owned, dtype=np.int32) - 1).take(slots), table[owned]
    if len(places):
        later_codes, later_cells = _numbered([others], rng)
        codes[places], cells = len(cells) + later_codes, np.vstack([cells, later_cells])
    return codes, cells
