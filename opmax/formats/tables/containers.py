"""An Excel sheet or a Parquet file as CSV, so that it takes the same path as every other table."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from operator import is_not
from typing import Any

from opmax.errors import import_extra
from opmax.formats.guard import parse_safely
from opmax.formats.source import Source
from opmax.formats.tables.cells import FAULTY, csv_line
from opmax.model.labels import label_of
from opmax.wording import listed, quoted

# A wider run of empty columns is collapsed, so that a stray cell far to the right costs nothing.
WIDEST_GAP = 50
SHEET_ROWS = 2**20
Cells = dict[int, dict[int, str]]  # By row, then column.


def is_workbook(data: bytes) -> bool:
    """Whether the bytes are an .xlsx file."""
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def sheet_as_csv(source: Source) -> Source:
    """Convert the chosen sheet to CSV. The default is the first visible sheet with a table."""
    import_extra("openpyxl", "excel", f"Reading {source.name}")
    title, data = parse_safely(source, "a workbook", _chosen_sheet, packed=True)
    source.found.facts.update(Container="an Excel workbook", Sheet=title)
    return replace(source, data=data, is_csv=True, line_word="row")


def _chosen_sheet(source: Source) -> tuple[str, bytes]:
    import openpyxl

    if b"purl.oclc.org/ooxml" in zipfile.ZipFile(io.BytesIO(source.data)).read("xl/workbook.xml"):
        raise source.error("this is a Strict Open XML workbook. Save it as an ordinary .xlsx.")
    book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
    if source.names_part(titles := [sheet.title for sheet in book.worksheets]):
        title = titles[source.choose(titles, "sheet")]
        return title, _as_csv(_cells(book[title], source), source)
    visible = [title for title in titles if book[title].sheet_state == "visible"] or titles
    if any(map(source.suits, visible)):  # Then "Nodes" before "Edges" is not taken for the edges.
        visible = sorted(visible, key=lambda title: source.suits(title) is False)
    title, cells = "", Cells()
    for other in visible:
        found = _cells(book[other], source)
        is_table = any(len(row) > 1 for row in found.values())
        if is_table or not cells:
            title, cells = other, found
        if is_table:
            break
    if others := [other for other in titles if other != title]:
        source.note(f"read only the sheet {quoted(title)}, and not {listed(others)}")
        source.found.sheets = [title, *(other for other in visible if other != title)]
    return title, _as_csv(cells, source)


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
    source.check_size(
        max(cells, default=0) + sum(places[max(row)] for row in cells.values()), "export it as CSV"
    )
    lines, first = [], min(cells, default=1)
    for number in range(1, max(cells, default=0) + 1):
        row = {places[column]: text for column, text in cells.get(number, {}).items()}
        if list(row) == [0] and row[0].startswith(("#", "%")):
            lines.append(row[0] + "\n")
        elif row:
            lines.append(csv_line([row.get(i, "") for i in range(max(row) + 1)]))
        else:
            lines.append(",\n" if number > first else "\n")  # An empty row may be a matrix row.
    return "".join(lines).encode()


def is_parquet(data: bytes) -> bool:
    """Whether the bytes are a Parquet file."""
    return data.startswith(b"PAR1") and b"\0" in data[:4096]


def parquet_as_csv(source: Source) -> Source:
    """Convert a Parquet file to CSV with a header and any pandas index first, like `to_csv`."""
    for module in ("pyarrow.parquet", "pyarrow.csv", "pyarrow.compute"):
        import_extra(module, "parquet", f"Reading {source.name}")
    data = parse_safely(source, "Parquet", _parquet_csv, packed=True)
    source.found.facts["Container"] = "a Parquet file"
    return replace(source, data=data, is_csv=True, has_header=True, line_word="")


def _parquet_csv(source: Source) -> bytes:
    from pyarrow import Table, csv, parquet

    table = parquet.ParquetFile(io.BytesIO(source.data)).read(use_threads=False)
    source.check_size(table.nbytes, "export it as CSV")
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    names = sorted(table.column_names, key=lambda name: name not in index)
    columns = {
        name: plain for name in names if (plain := _numbers_or_text(table[name])) is not None
    }
    source.ignore([name for name in names if name not in columns], "nested or binary column")
    headings = ["" if name.startswith("__index_level_") else name for name in columns]
    csv.write_csv(Table.from_arrays(list(columns.values()), headings), out := io.BytesIO())
    source.check_size(out.tell(), "export it as CSV")
    return out.getvalue()


def _numbers_or_text(column: Any) -> Any:
    """The column as numbers or text, or None if it is neither."""
    from pyarrow import ArrowException, types

    with suppress(ArrowException):
        if types.is_floating(column.type):  # Ids that became floats must not be written as 1e+10.
            return column.cast("int64")
    with suppress(ArrowException):
        return column if types.is_primitive(column.type) else column.cast("large_string")
    return None
