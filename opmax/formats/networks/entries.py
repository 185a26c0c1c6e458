"""Sorting millions of listed edges into compressed rows, with repeats kept in the listed order."""

import numpy as np
from scipy.sparse import csr_array

from opmax.linalg.types import Indices, Sparse, Vector
from opmax.runtime.threads import in_threads

# Entries handled at a time: few enough to stay in the processor's cache.
PIECE = 2**18


def sorted_entries(
    sources: Indices, targets: Indices, rows: Indices, weights: Vector, size: int
) -> tuple[Sparse, Indices]:
    """Return the matrix with weights[rows] at (sources, targets), and each entry's row in the file.

    Repeated edges are not merged. `rows` is overwritten.
    """
    count, node_bits, row_bits = len(rows), size.bit_length(), len(weights).bit_length()
    index = np.int32 if count < 2**31 else np.int64
    if 2 * node_bits + row_bits > 64:
        order = np.lexsort((rows, targets, sources))
        rows, starts = rows[order], np.r_[0, np.cumsum(np.bincount(sources, minlength=size))]
        parts = weights[rows].astype(float), targets[order].astype(index), starts.astype(index)
        return csr_array(parts, shape=(size, size)), rows

    # Sorting plain numbers is many times faster than sorting by a key, so all three go into one.
    keys, columns = np.empty(count, np.uint64), np.empty(count, index)
    starts, data = np.full(size + 1, count, dtype=index), keys.view(float)  # Unpacked in place.
    pieces = [slice(start, start + PIECE) for start in range(0, count, PIECE)]

    def pack(piece: slice) -> None:
        key = keys[piece].view(np.int64)
        np.left_shift(sources[piece], node_bits, out=key, dtype=np.int64)
        key |= targets[piece]
        key <<= row_bits
        key |= rows[piece]

    def unpack(piece: slice) -> None:
        rows[piece] = field = keys[piece].view(np.int64) & (2**row_bits - 1)
        values = weights.take(field)
        pairs = np.right_shift(keys[piece], row_bits, out=field.view(np.uint64)).view(np.int64)
        np.bitwise_and(pairs, 2**node_bits - 1, out=columns[piece], casting="unsafe")
        piece_sources = np.right_shift(pairs, node_bits, out=pairs)
        begun = np.arange(last_sources[piece.start // PIECE] + 1, piece_sources[-1] + 1)
        starts[begun] = piece.start + np.searchsorted(piece_sources, begun)
        data[piece] = values

    list(in_threads(pack, pieces))
    keys.sort()
    last_sources = [-1, *(keys[PIECE - 1 :: PIECE] >> (row_bits + node_bits)).tolist()]
    list(in_threads(unpack, pieces))
    return csr_array((data, columns, starts), shape=(size, size)), rows


def repeated_entries(matrix: Sparse) -> Indices:
    """The entries of a sorted matrix that are in the same place as the entry before."""
    same = np.r_[False, matrix.indices[1:] == matrix.indices[:-1], False]
    same[np.minimum(matrix.indptr, len(same) - 1)] = False
    return np.flatnonzero(same)
