"""Arrays from NumPy, SciPy and MATLAB. Nothing is ever unpickled."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from opmax.errors import OpmaxError, listed, printable, quoted, raise_if_memory
from opmax.formats.networks.edgelist import read_edge_list
from opmax.formats.networks.market import BYTES_A_NODE
from opmax.formats.networks.matrix import matrix_notes
from opmax.formats.networks.shape import square_shape
from opmax.formats.source import Source
from opmax.formats.tables.cells import csv_line
from opmax.linalg.memory import require_memory
from opmax.model.edges import EdgeList
from opmax.model.labels import Numerals, label_of
from opmax.options import Reading

_COMPRESSED = 15  # The type of such an element in a MATLAB file.


@contextmanager
def _reading(source: Source, what: str) -> Iterator[None]:
    try:
        yield
    except OpmaxError:
        raise
    except Exception as error:  # These loaders pass on whatever goes wrong inside them.
        raise_if_memory(error)
        cause = printable(str(error))[:200]
        raise source.error(f"not readable as {what} ({cause}). Save it again.") from None


def load_npy(source: Source) -> Any:
    """The array in a .npy file."""
    with _reading(source, "a NumPy array"):
        version = np.lib.format.read_magic(stream := io.BytesIO(source.data))
        old = version == (1, 0)
        read_header = (
            np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        )
        shape, _, kind = read_header(stream)
        if kind.hasobject:
            raise source.error(
                "holds pickled Python objects, which could run code. Save an array of numbers, "
                "or a sparse matrix with scipy.sparse.save_npz."
            )
        if math.prod(shape) * kind.itemsize > len(source.data):
            raise ValueError("it is cut short")
        return np.load(io.BytesIO(source.data), allow_pickle=False)


def read_npy(source: Source, reading: Reading) -> EdgeList:
    """The nodes of a matrix are numbered from 0."""
    return _edges(load_npy(source), 0, source, reading)


def read_npz(source: Source, reading: Reading) -> EdgeList:
    """The nodes are numbered from 0."""
    with _reading(source, "a SciPy sparse matrix"):
        size = int(np.load(io.BytesIO(source.data), allow_pickle=False)["shape"].max())
        require_memory(BYTES_A_NODE * size, "The matrix", "Check its shape.")
        matrix = sparse.load_npz(io.BytesIO(source.data))
    return _edges(matrix, 0, source, reading)


def mat_variables(source: Source) -> dict[str, Any]:
    """The variables of a MATLAB file, with a struct's fields as NAME.FIELD."""
    from scipy.io import loadmat

    def flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
        if getattr(value.dtype, "names", None) and value.size == 1:
            for field in value.dtype.names:
                yield from flattened(f"{name}.{field}", value[field].flat[0])
        else:
            yield name, value

    with _reading(source, "a MATLAB file"):
        _check_unpacked_size(source)
        variables = loadmat(io.BytesIO(source.data)).items()
        return dict(
            pair for k, v in variables if not k.startswith("__") for pair in flattened(k, v)
        )


def _check_unpacked_size(source: Source) -> None:
    data, offset, total = source.data, 128, 0
    order = "<" if data[126:128] == b"IM" else ">"
    while offset + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, offset)
        if kind == _COMPRESSED:  # What is inside starts with its own length.
            inside = zlib.decompressobj().decompress(data[offset + 8 : offset + 8 + 4096], 8)
            source.check_size(total := total + struct.unpack(f"{order}II", inside)[1])
        offset += 8 + length


def read_mat(source: Source, reading: Reading) -> EdgeList:
    """The chosen variable, or the only square one. The nodes of a matrix are numbered from 1."""
    variables = mat_variables(source)
    names = [k for k, v in variables.items() if v.dtype.kind in "biuf" and min(v.shape) > 1]
    squares = [name for name in names if len(set(variables[name].shape)) == 1]
    names = names if source.parts or not squares else squares
    source.facts["Variable"] = name = names[source.choose(names, "variable")]
    if others := [other for other in variables if other != name]:
        source.notes.append(f"read only the variable {quoted(name)}, and not {listed(others)}")
    return _edges(variables[name], 1, source, reading)


def array_as_table(array: Any, source: Source) -> Source:
    """An array as CSV, so that it takes the same path as every other table."""
    lines = [csv_line(array.dtype.names)] if array.dtype.names else []
    rows = array.tolist() if array.dtype.names else array.reshape(len(array), -1).tolist()
    lines += [csv_line(map(label_of, row)) for row in rows]
    return replace(source, data="".join(lines).encode(), line_word="row")


def _edges(array: Any, first: int, source: Source, reading: Reading) -> EdgeList:
    shape, is_sparse = array.shape, sparse.issparse(array)
    square = len(shape) == 2 and shape[0] == shape[1] and array.dtype.kind in "biuf"
    narrow = not is_sparse and (array.dtype.names or (len(shape) == 2 and 2 <= shape[1] <= 4))
    if narrow and _lists_edges(array, square, source, reading):
        return read_edge_list(array_as_table(array, source), reading)
    if not square:
        size = " by ".join(map(str, shape)) or "a single value"
        raise source.error(
            f"the array is {size}, of {array.dtype.name}. Give one square matrix of real numbers, "
            "or a row of source, target and weight for each edge."
        )
    require_memory(BYTES_A_NODE * shape[0], "The matrix", "Check its shape.")
    with _reading(source, "a matrix"):
        if hasattr(array, "check_format"):
            array.check_format(full_check=True)
        matrix = sparse.coo_array(array.tocsr() if is_sparse else array.astype(float), dtype=float)
    tie = ~np.isnan(matrix.data)
    rows, columns = matrix.row[tie], matrix.col[tie]
    source.notes.extend(matrix_notes(rows, columns, first, reading))
    return EdgeList(Numerals(first + np.arange(shape[0])), rows, columns, matrix.data[tie])


def _lists_edges(array: Any, square: bool, source: Source, reading: Reading) -> bool:
    if reading.format in ("edgelist", "matrix") or reading.columns:
        return reading.format != "matrix"
    if square:
        corner = [list(map(label_of, row)) for row in array.astype(float).tolist()]
        return (
            len(corner) > 2
            and square_shape(corner, len(corner), source, named=not array.diagonal().any()) is None
        )
    ends = array[:, :2] if array.dtype.kind in "iuf" else np.zeros(1)
    return bool(((ends >= 0) & (ends % 1 == 0)).all())
