"""A Parquet file as CSV, so that it takes the same path as every other table."""

import io
from contextlib import suppress
from dataclasses import replace
from typing import Any

from opmax.errors import import_extra
from opmax.formats.guard import parse_safely
from opmax.formats.source import Source


def is_parquet(data: bytes) -> bool:
    """Whether the bytes are a Parquet file."""
    return data.startswith(b"PAR1") and b"\0" in data[:4096]


def parquet_as_csv(source: Source) -> Source:
    """The table under its header, with any index of pandas's first, as `to_csv` has it."""
    for module in ("pyarrow.parquet", "pyarrow.csv", "pyarrow.compute"):
        import_extra(module, "parquet", f"Reading {source.name}")
    data = parse_safely(source, "Parquet", _as_csv, packed=True)
    source.found.facts["Container"] = "a Parquet file"
    return replace(source, data=data, is_csv=True, has_header=True, line_word="")


def _as_csv(source: Source) -> bytes:
    from pyarrow import Table, csv, parquet

    table = parquet.ParquetFile(io.BytesIO(source.data)).read(use_threads=False)
    source.check_size(table.nbytes)
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    names = sorted(table.column_names, key=lambda name: name not in index)
    columns = {name: plain for name in names if (plain := _plain(table[name])) is not None}
    source.ignore([name for name in names if name not in columns], "nested or binary column")
    headings = ["" if name.startswith("__index_level_") else name for name in columns]
    csv.write_csv(Table.from_arrays(list(columns.values()), headings), out := io.BytesIO())
    source.check_size(out.tell())
    return out.getvalue()


def _plain(column: Any) -> Any:
    """The column as numbers or text, or None if it is neither."""
    from pyarrow import ArrowException, types

    with suppress(ArrowException):
        if types.is_floating(column.type):  # Ids that became floats must not be written as 1e+10.
            return column.cast("int64")
    with suppress(ArrowException):
        return column if types.is_primitive(column.type) else column.cast("large_string")
    return None
