"""A Parquet file as CSV, so that it takes the same path as every other table."""

import io
from dataclasses import replace
from typing import Any

from opmax.errors import OpmaxError, import_extra, printable, raise_if_memory
from opmax.formats.source import Source
from opmax.model.fields import ignoring


def is_parquet(data: bytes) -> bool:
    """Whether the bytes are a Parquet file."""
    return data.startswith(b"PAR1") and b"\0" in data[:4096]


def parquet_as_csv(source: Source) -> Source:
    """The table under its header, with any index of pandas's first, as `to_csv` has it."""
    parquet = import_extra("pyarrow.parquet", "parquet", f"Reading {source.name}")
    from pyarrow import csv

    out = io.BytesIO()
    try:
        file = parquet.ParquetFile(io.BytesIO(source.data))
        names = _plain_columns(file.schema_arrow, source)
        headings = ["" if name.startswith("__index_level_") else name for name in names]
        for batch in file.iter_batches(2**14, columns=names):
            renamed = batch.select(names).rename_columns(headings)
            csv.write_csv(renamed, out, csv.WriteOptions(include_header=not out.tell()))
            source.check_size(out.tell())
    except OpmaxError:
        raise
    except Exception as error:  # Arrow has errors of its own.
        raise_if_memory(error)
        cause = printable(str(error))[:200]
        raise source.error(f"is not a readable Parquet file ({cause}). Write it again.") from None
    source.facts["Container"] = "a Parquet file"
    return replace(source, data=out.getvalue(), line_word="")


def _plain_columns(schema: Any, source: Source) -> list[str]:
    from pyarrow import types

    nested = [f.name for f in schema if types.is_nested(f.type) or types.is_binary(f.type)]
    source.notes.extend(ignoring(nested, "nested column"))
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    names = [name for name in schema.names if name not in nested]
    return sorted(names, key=lambda name: name not in index)
