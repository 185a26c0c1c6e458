"""Arrays from NumPy, SciPy, MATLAB and Matrix Market. Nothing is ever unpickled."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import coo_array

from opmax.formats.guard import parse_safely
from opmax.formats.networks.edgelist import read_edge_list
from opmax.formats.networks.edges import EdgeList
from opmax.formats.networks.matrix import BYTES_A_NODE, note_matrix, row_numbers
from opmax.formats.networks.shapes import laid_out
from opmax.formats.source import Source
from opmax.formats.tables.cells import csv_line
from opmax.model.labels import Numerals, label_of
from opmax.options import Reading
from opmax.runtime.memory import require_memory
from opmax.wording import listed, quoted

_AS_SPARSE = "Save the matrix as a sparse one"


def load_npy(source: Source) -> Any:
    """The array in a .npy file."""
    return parse_safely(source, "a NumPy array", _npy)


def _npy(source: Source) -> Any:
    if b"|O" in source.data[:1000].partition(b"\n")[0]:
        raise source.error(
            "holds pickled Python objects, which could run code. Save an array of numbers, "
            "or a sparse matrix with scipy.sparse.save_npz."
        )
    return np.load(io.BytesIO(source.data), allow_pickle=False)


def read_npy(source: Source, reading: Reading) -> EdgeList:
    """The nodes of a matrix are numbered from 0."""
    return _edges(load_npy(source), 0, source, reading)


def read_npz(source: Source, reading: Reading) -> EdgeList:
    """The nodes are numbered from 0."""
    return _edges(
        parse_safely(source, "a SciPy sparse matrix", _npz, packed=True), 0, source, reading
    )


def _npz(source: Source) -> Any:
    return _checked(sparse.load_npz(io.BytesIO(source.data)))


def _checked(matrix: Any) -> Any:
    """Validate a sparse matrix's indices, and convert it to COO format."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return sparse.coo_array(matrix)


def mat_variables(source: Source) -> dict[str, Any]:
    """The numeric variables of a MATLAB file, with a struct's fields as NAME.FIELD."""
    import_module("scipy.io")  # Once, here, and not in every child process.
    return parse_safely(source, "a MATLAB file", _mat, packed=True, remedy=_AS_SPARSE)


def _mat(source: Source) -> dict[str, Any]:
    from scipy.io import loadmat

    def flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
        kind = getattr(value, "dtype", np.dtype(object))
        if kind.names and value.size == 1:
            for field in kind.names:
                yield from flattened(f"{name}.{field}", value[field].flat[0])
        elif kind.kind in "biuf" and not name.startswith(("__", "None.")):
            source.check_size(0 if sparse.issparse(value) else value.nbytes, _AS_SPARSE.lower())
            yield name, _checked(value) if sparse.issparse(value) else value

    variables = loadmat(io.BytesIO(source.data)).items()
    return dict(pair for name, value in variables for pair in flattened(name, value))


def read_mat(source: Source, reading: Reading) -> EdgeList:
    """The chosen variable, or the only square one. The nodes of a matrix are numbered from 1."""
    variables = mat_variables(source)
    names = [name for name, value in variables.items() if min(value.shape) > 1]
    squares = [name for name in names if len(set(variables[name].shape)) == 1]
    names = names if source.found.parts or not squares else squares
    source.found.facts["Variable"] = name = names[source.choose(names, "variable")]
    if others := [other for other in variables if other != name]:
        source.note(f"read only the variable {quoted(name)}, and not {listed(others)}")
    return _edges(variables[name], 1, source, reading)


def array_as_table(array: Any, source: Source) -> Source:
    """An array as CSV, so that it takes the same path as every other table."""

    def cell(value: object) -> str:
        return value.decode(errors="replace") if isinstance(value, bytes) else label_of(value)

    lines = [csv_line(array.dtype.names)] if array.dtype.names else []
    rows = array.tolist() if array.dtype.names else array.reshape(len(array), -1).tolist()
    lines += [csv_line(map(cell, row)) for row in rows]
    data, has_header = "".join(lines).encode(errors="replace"), bool(array.dtype.names)
    return replace(source, data=data, is_csv=True, has_header=has_header, line_word="row")


def _edges(array: Any, first: int, source: Source, reading: Reading) -> EdgeList:
    shape, is_sparse = array.shape, sparse.issparse(array)
    square = len(shape) == 2 and shape[0] == shape[1] and array.dtype.kind in "biuf"
    narrow = not is_sparse and (array.dtype.names or (len(shape) == 2 and 2 <= shape[1] <= 4))
    if narrow and not (square and shape[0] == 2 and not (reading.format or reading.columns)):
        table, is_shape = array_as_table(array, source), reading.format in ("edgelist", "matrix")
        is_numeric = array.dtype.kind in "biuf"
        header = 0 if is_numeric and reading.header is None else reading.header
        settled = laid_out(
            table, replace(reading, format=reading.format if is_shape else None, header=header)
        )
        if settled.format != "matrix":
            return read_edge_list(table, settled)
    if not square:
        size = " by ".join(map(str, shape)) or "a single value"
        raise source.error(
            f"the array is {size}, of {array.dtype.name}. Give one square matrix of real numbers, "
            "or a row of source, target and weight for each edge."
        )
    require_memory(BYTES_A_NODE * shape[0], "The matrix", "Check its shape.")
    matrix = array if is_sparse else sparse.coo_array(array.astype(float))
    is_edge, labels = ~np.isnan(matrix.data), Numerals(first + np.arange(shape[0]))
    note_matrix(source, first, reading)
    weights = matrix.data[is_edge].astype(float)
    ends = matrix.row[is_edge], matrix.col[is_edge]
    return EdgeList(labels, *ends, weights, duplicates="sum", attributes=row_numbers(shape[0]))


_NUMBER = rb"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"


def read_matrix_market(text: Source, reading: Reading) -> EdgeList:
    """Entry (i, j) is the edge i -> j, and the labels are "1" to "n"."""
    import_module("scipy.io")  # Once, here, and not in every child process.
    matrix = parse_safely(text, "a Matrix Market file", _matrix_market)
    return EdgeList(Numerals(1 + np.arange(matrix.shape[0])), matrix.row, matrix.col, matrix.data)


def _matrix_market(text: Source) -> coo_array:
    from scipy.io import mminfo, mmread

    data = _normalized_for_scipy(text)
    rows, columns, entries, _, field, _ = mminfo(io.BytesIO(data))
    if rows != columns or field == "complex":
        raise ValueError(f"it is {rows} by {columns} and {field}, not square and real")
    require_memory(BYTES_A_NODE * rows + 40 * entries, "The matrix", "Check its size line.")
    return coo_array(mmread(io.BytesIO(data)), dtype=float)


def _normalized_for_scipy(text: Source) -> bytes:
    """Validate and normalize the text first, since SciPy silently drops what it cannot parse."""
    data = text.data.strip().replace("\u2212".encode(), b"-") + b"\n"
    if bad := re.search(rb"(?m)^(?![ \t]*(?:%.*|(?:" + _NUMBER + rb"(?:[ \t]+|$))*+)$)", data):
        line = data.count(b"\n", 0, bad.start()) + 1
        raise text.error("an entry is not a finite number. Fix the row.", line)
    banner, _, body = data.partition(b"\n")
    banner = re.sub(
        rb"(?i)\b(unsigned-)?integer\b|\bdouble\b", b"real", b"%%" + banner.lstrip(b"%")
    )
    if (
        len(re.findall(rb"(?m)^[ \t]*\d+[ \t]+\d+[ \t]+\S", body[:20_000])) > 1
    ):  # The first is the size.
        banner = re.sub(rb"(?i)\bpattern\b", b"real", banner)
    return banner + b"\n" + (re.sub(rb"(?<![eE])\+", b"", body) if b"+" in body else body)
