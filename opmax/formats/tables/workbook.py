"""An Excel sheet as CSV, so that it takes the same path as every other table."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from operator import is_not
from typing import Any

from opmax.errors import OpmaxError, import_extra, listed, quoted, raise_if_memory
from opmax.formats.source import Source
from opmax.formats.tables.cells import FAULTY, csv_line
from opmax.model.labels import label_of

# A wider gap between columns is closed up, so that a stray cell far to the right costs nothing.
WIDEST_GAP = 50
SHEET_ROWS = 2**20
Cells = dict[int, dict[int, str]]  # By row, then column.


def is_workbook(data: bytes) -> bool:
    """Whether the bytes are an .xlsx file."""
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def sheet_as_csv(source: Source) -> Source:
    """The chosen sheet, or else the first visible one with a table, a line for each row."""
    openpyxl = import_extra("openpyxl", "excel", f"Reading {source.name}")
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles, which do not matter here.
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            title, cells = _chosen_sheet(book, source)
    except OpmaxError:
        raise
    except Exception as error:  # openpyxl lets the errors of its XML and ZIP layers through.
        raise_if_memory(error)
        raise source.error(f"is not a readable workbook ({error}). Save it again.") from None
    source.facts.update(Container="an Excel workbook", Sheet=title)
    return replace(source, data=_as_csv(cells, source), line_word="row")


def _chosen_sheet(book: Any, source: Source) -> tuple[str, Cells]:
    sheets = book.worksheets
    if source.parts:
        sheet = sheets[source.choose([sheet.title for sheet in sheets], "sheet")]
        return sheet.title, _cells(sheet, source)
    title, cells = "", Cells()
    for sheet in [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets:
        found = _cells(sheet, source)
        is_table = any(len(row) > 1 for row in found.values())
        if is_table or not cells:
            title, cells = sheet.title, found
        if is_table:
            break
    if others := [sheet.title for sheet in sheets if sheet.title != title]:
        source.notes.append(f"read only the sheet {quoted(title)}, and not {listed(others)}")
        source.hints.append(f"That is the sheet {quoted(title)}; FILE::{others[0]} reads another.")
    return title, cells


def _cells(sheet: Any, source: Source) -> Cells:
    """The cells in use, as text. One with an error or without a value is marked as faulty."""
    uncomputed, cells = _uncomputed_formulas(sheet.title, source), Cells()
    for cell in _stored_cells(sheet, source):
        fault = f"holds the error {cell.value}" if cell.data_type == "e" else ""
        if cell.data_type != "str" and cell.value in uncomputed.get(cell.coordinate, ()):
            fault = "holds a formula that was never computed"
        if text := f"{FAULTY}the cell {cell.coordinate} {fault}" if fault else _text(cell.value):
            cells.setdefault(cell.row, {})[cell.column] = text
    return cells


def _stored_cells(sheet: Any, source: Source) -> Iterator[Any]:
    """The cells that the file holds, without those that openpyxl pads its rows with."""
    from openpyxl.cell.read_only import EMPTY_CELL

    sheet.reset_dimensions()  # Some programs declare a wrong size.
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > SHEET_ROWS:
            raise source.error("a sheet has more rows than Excel allows. Save it again.")
        yield from filter(partial(is_not, EMPTY_CELL), row)


def _uncomputed_formulas(title: str, source: Source) -> dict[str, tuple[int | None, ...]]:
    """For each cell with a formula, the stored values that mean that it was never computed."""
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(source.data))
    sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    if not any(re.search(rb"<(\w+:)?f[ >/]", xml) for xml in sheets):
        return {}
    # Some libraries store 0 for every formula, and ask Excel to compute them on opening.
    deferred = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    sheet = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True)[title]
    formulas = [cell.coordinate for cell in _stored_cells(sheet, source) if cell.data_type == "f"]
    return dict.fromkeys(formulas, (None, 0) if deferred else (None,))


def _text(value: object) -> str:
    return "" if value is None else " ".join(label_of(value).splitlines())


def _as_csv(cells: Cells, source: Source) -> bytes:
    places: dict[int, int] = {}
    place, previous = -1, None
    for column in sorted({column for row in cells.values() for column in row}):
        gap = 1 if previous is None else column - previous
        places[column] = place = place + (gap if gap <= WIDEST_GAP else 2)
        previous = column
    source.check_size(max(cells, default=0) + sum(places[max(row)] for row in cells.values()))
    lines, first = [], min(cells, default=1)
    for number in range(1, max(cells, default=0) + 1):
        row = {places[column]: text for column, text in cells.get(number, {}).items()}
        if list(row) == [0] and row[0].startswith(("#", "%")):
            lines.append(row[0] + "\n")
        elif row:
            lines.append(csv_line([row.get(i, "") for i in range(max(row) + 1)]))
        else:
            lines.append(",\n" if number > first else "\n")  # In a matrix, it is a node's row.
    return "".join(lines).encode()
