"""Writing tables as CSV or Excel, with users' text escaped so that it is never a formula."""

import csv
import io
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from opmax.errors import OpmaxError, import_extra
from opmax.formats.output import write_error
from opmax.formats.tables.cells import guarded, unguarded
from opmax.formats.tables.containers import SHEET_ROWS
from opmax.notes import warn
from opmax.wording import printable

_OTHER_FORMATS = r"\.(xls[mb]?|ods|tsv|jsonl?|parquet|feather|html?|pdf|png|svg|gz|bz2|xz|zip)"
# The solvers promise eleven digits. More would only record their noise.
DIGITS = "%.10g"


def csv_bytes(frame: Any, header: bool = True) -> bytes:
    """A DataFrame as CSV in which no label or heading is a spreadsheet formula or a comment."""
    frame = frame.rename(columns=guarded)
    marked = any("\r" in name for name in frame)
    for name in frame:
        if frame[name].dtype.kind == "f":
            frame[name] += 0.0  # Turns -0.0 into 0.0.
        elif frame[name].dtype.kind not in "iub":
            cells = frame[name].tolist()
            # A long table repeats a few texts, so each is looked at once.
            texts = {cell: guarded(cell) for cell in set(cells) if isinstance(cell, str)}
            frame[name] = [texts.get(cell, cell) for cell in cells]
            marked = marked or any(re.search(r"^[#%]|\r", text) for text in texts)
    quoting = csv.QUOTE_NONNUMERIC if marked else csv.QUOTE_MINIMAL
    return frame.to_csv(
        index=False, header=header, float_format=DIGITS, lineterminator="\n", quoting=quoting
    ).encode()


@contextmanager
def spooled_csv(parts: Iterable[Any], folder: Path) -> Iterator[BinaryIO]:
    """DataFrames with the same columns as one CSV, in a temporary file on `folder`'s disk."""
    with ExitStack() as stack:
        try:
            stream = stack.enter_context(tempfile.TemporaryFile(dir=folder))
            for number, part in enumerate(parts):
                stream.write(csv_bytes(part, header=number == 0))
            stream.flush()
        except OSError as error:
            raise write_error(folder, error) from None
        yield stream


def as_written(frame: Any) -> Any:
    """Round a DataFrame as its CSV will be, so that figures drawn from either are the same."""
    floats = [name for name in frame if frame[name].dtype.kind == "f"]
    return frame.assign(**{name: [float(DIGITS % x) for x in frame[name]] for name in floats})


def read_csv(path: Path, text_columns: Iterable[str]) -> Any:
    """A file that `csv_bytes` wrote. Text such as "NA" or "007" in `text_columns` stays text."""
    import pandas as pd

    text = set(text_columns)
    try:
        frame = pd.read_csv(path, low_memory=False)
        # Read the text columns again with NA detection off, to keep names such as "None".
        as_text = pd.read_csv(
            path, usecols=lambda name: unguarded(name) in text, dtype=str, na_filter=False
        )
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error).strip()
        raise OpmaxError(f"{path} cannot be read ({cause}). Run the experiment again.") from None
    for name in as_text:
        frame[name] = as_text[name].map(unguarded)
    return frame.rename(columns=unguarded)


def check_table_name(path: Path) -> None:
    """Before any work, check that .xlsx can be written, or warn of a misleading extension."""
    if path.suffix.lower() == ".xlsx":
        import_extra("openpyxl", "excel", f"Writing {path}")
    elif re.fullmatch(_OTHER_FORMATS, path.suffix.lower()):
        warn(f"{path} will hold CSV, whatever its name. Use .csv or .xlsx.")


def table_bytes(frame: Any, path: Path) -> bytes:
    """A DataFrame as a workbook if `path` ends in .xlsx, and otherwise as CSV."""
    return _workbook_bytes(frame, path) if path.suffix.lower() == ".xlsx" else csv_bytes(frame)


def _workbook_bytes(frame: Any, path: Path) -> bytes:
    openpyxl = import_extra("openpyxl", "excel", f"Writing {path}")
    if len(frame) >= SHEET_ROWS:
        raise OpmaxError(f"A sheet cannot hold {len(frame):,} rows. Write a .csv instead.")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("opmax")

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return value
        # Readers strip the apostrophe that escapes a formula, so a real one there must be doubled.
        text = guarded(value) if value.startswith("'") else value
        typed = openpyxl.cell.WriteOnlyCell(
            sheet, re.sub("[\0-\x1f\ufffe\uffff]", lambda found: printable(found[0]), text)
        )
        typed.data_type = "s"  # Not a formula, and not an error such as #N/A.
        return typed

    for row in (list(frame), *as_written(frame).itertuples(index=False)):
        sheet.append(list(map(cell, row)))
    book.save(out := io.BytesIO())
    return out.getvalue()
