"""An Excel sheet as CSV, so that it takes the same path as every other table."""

import csv
import io
import warnings

from opmax.errors import import_extra, quoted, raise_if_memory
from opmax.formats.source import Source
from opmax.model.labels import label_of


def sheet_as_csv(source: Source, notes: list[str]) -> bytes:
    """The first sheet with a table, or else with anything, one line for each of its rows."""
    openpyxl = import_extra("openpyxl", "excel", f"Reading {source.name}")
    rows: list[list[str]] = []
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles, which do not matter here.
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # Some programs write a wrong size, which would cut rows.
                found = [list(map(_cell, row)) for row in sheet.iter_rows(values_only=True)]
                is_table = any(sum(map(bool, row)) > 1 for row in found)
                if is_table or not any(map(any, rows)):
                    rows, title = found, sheet.title
                if is_table:
                    break
    except Exception as error:  # openpyxl lets the errors of its XML and ZIP layers through.
        raise_if_memory(error)
        raise source.error(f"is not a readable workbook ({error}). Save it again.") from None
    if len(book.worksheets) > 1:
        notes.append(f"read only the sheet {quoted(title)}")
    margin = min((row.index(next(filter(None, row))) for row in rows if any(row)), default=0)
    out = io.StringIO()
    for row in (row[margin:] for row in rows):
        if row and row[0].startswith(("#", "%")) and not any(row[1:]):
            out.write(f"{row[0]}\n")
        else:
            csv.writer(out, quoting=csv.QUOTE_ALL, lineterminator="\n").writerow(row)
    return out.getvalue().encode()


def _cell(value: object) -> str:
    return "" if value is None else " ".join(label_of(value).splitlines())
