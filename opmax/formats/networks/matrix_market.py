"""Matrix Market, through SciPy."""

import io
import re
from importlib import import_module

import numpy as np
from scipy.sparse import coo_array

from opmax.formats.guard import parse_safely
from opmax.formats.networks.edges import EdgeList
from opmax.formats.networks.matrix import BYTES_A_NODE
from opmax.formats.source import Source
from opmax.model.labels import Numerals
from opmax.options import Reading
from opmax.runtime.memory import require_memory

_NUMBER = rb"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"


def read(text: Source, reading: Reading) -> EdgeList:
    """Entry (i, j) is the edge i -> j, and the labels are "1" to "n"."""
    import_module("scipy.io")  # Once, here, and not in every child process.
    matrix = parse_safely(text, "a Matrix Market file", _parse)
    return EdgeList(Numerals(1 + np.arange(matrix.shape[0])), matrix.row, matrix.col, matrix.data)


def _parse(text: Source) -> coo_array:
    from scipy.io import mminfo, mmread

    data = _as_scipy_wants(text)
    rows, columns, entries, _, field, _ = mminfo(io.BytesIO(data))
    if rows != columns or field == "complex":
        raise ValueError(f"it is {rows} by {columns} and {field}, not square and real")
    require_memory(BYTES_A_NODE * rows + 40 * entries, "The matrix", "Check its size line.")
    return coo_array(mmread(io.BytesIO(data)), dtype=float)


def _as_scipy_wants(text: Source) -> bytes:
    """SciPy reads a number or a row as far as it can, and drops the rest in silence."""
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
