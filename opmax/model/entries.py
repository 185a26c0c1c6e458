"""Sorting millions of listed edges into compressed rows, with repeats kept in the listed order."""

import numpy as np
from scipy.sparse import csr_array

from opmax.linalg.resources import in_threads
from opmax.linalg.types import Indices, Sparse, Vector

# Entries handled at a time: few enough to stay in the processor's cache.
PIECE = 2**16


def sorted_entries(
    tails: Indices, heads: Indices, rows: Indices, weights: Vector, size: int
) -> tuple[Sparse, Indices]:
    """The matrix with weights[rows] at (tails, heads), repeats unmerged, and each entry's row."""
    count, node_bits, row_bits = len(rows), size.bit_length(), len(weights).bit_length()
    index = np.int32 if count < 2**31 else np.int64
    if 2 * node_bits + row_bits > 64:
        order = np.lexsort((rows, heads, tails))
        rows, starts = rows[order], np.r_[0, np.cumsum(np.bincount(tails, minlength=size))]
        parts = weights[rows].astype(float), heads[order].astype(index), starts.astype(index)
        return csr_array(parts, shape=(size, size)), rows

    # Sorting plain numbers is many times faster than sorting by a key, so all three go into one.
    keys, data, columns = np.empty(count, np.uint64), np.empty(count), np.empty(count, index)
    starts, origins = np.full(size + 1, count, dtype=index), np.empty_like(rows)
    pieces = [slice(start, start + PIECE) for start in range(0, count, PIECE)]

    def pack(piece: slice) -> None:
        pairs = tails[piece].astype(np.int64) << node_bits | heads[piece]
        keys[piece] = pairs.view(np.uint64) << row_bits | rows[piece]

    def unpack(piece: slice) -> None:
        origins[piece] = keys[piece] & (2**row_bits - 1)
        columns[piece] = keys[piece] >> row_bits & (2**node_bits - 1)
        data[piece] = weights.take(origins[piece])
        listeners = (keys[piece] >> (row_bits + node_bits)).view(np.int64)
        first = int(keys[piece.start - 1]) >> (row_bits + node_bits) if piece.start else -1
        begun = np.arange(first + 1, listeners[-1] + 1)
        starts[begun] = piece.start + np.searchsorted(listeners, begun)

    list(in_threads(pack, pieces))
    keys.sort()
    list(in_threads(unpack, pieces))
    return csr_array((data, columns, starts), shape=(size, size)), origins


def repeated_entries(matrix: Sparse) -> Indices:
    """The entries of a sorted matrix that are in the same place as the entry before."""
    same = np.r_[False, matrix.indices[1:] == matrix.indices[:-1], False]
    same[np.minimum(matrix.indptr, len(same) - 1)] = False
    return np.flatnonzero(same)
