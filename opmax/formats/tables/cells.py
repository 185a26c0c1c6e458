"""What one cell of a table means: a number, or a label."""

import math
import re
from collections.abc import Iterable
from unicodedata import normalize

from opmax.errors import quoted
from opmax.formats.tables.recoding import MINUSES, NO_VALUE, Recoding, spelling

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = {
    "point": re.compile(r"[+-]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?"),
    "comma": re.compile(r"[+-]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"),
}
# How NumPy's savetxt writes a whole number.
_SAVETXT = re.compile(r"[0-9]\.[0-9]{18}e\+[01][0-9]")
# Opens the text of a workbook's cell that has no value to use, and is followed by the reason.
FAULTY = "\ufdd0"
_FORMULA = re.compile(r"'*(?!-[0-9.]+$)[=+\-@\t\r]")


def is_number(cell: str) -> bool:
    """Whether the cell is written as a number, with a decimal point or a decimal comma."""
    return bool(_NUMBER.fullmatch(cell.translate(MINUSES)))


def may_have_thousands(cell: str) -> bool:
    """Whether the cell is like 1.200 or 1,200, whose mark may be either kind."""
    return bool(_THOUSANDS.fullmatch(cell))


def label_in(cell: str) -> str:
    """The label that a cell holds. One that holds none raises ValueError with the cause."""
    check_cell(cell)
    if "\n" in cell:
        raise ValueError(f"the label {quoted(cell)} runs over several lines. Check its quotes")
    return plain_label(cell)


def plain_label(cell: str) -> str:
    """The same without the checks: NumPy's spelling of an id undone, and a formula's guard."""
    if len(cell) == 24 and _SAVETXT.fullmatch(cell) and float(cell).is_integer():
        return str(int(float(cell)))
    return unguarded(cell)


def likeness(label: str) -> str:
    """A label without what a slip or a spreadsheet changes: case, a last dot, or 7 to 7.0."""
    key = (label if label.isascii() else normalize("NFKC", label)).casefold()
    key = f"{float(key):.0f}" if re.fullmatch(r"\d(\.\d+)?e\+\d\d?", key) else key
    return key.removesuffix(".0").rstrip(".")


def are_labels(cells: list[str]) -> bool:
    """A quick way to see that `label_in` would leave all these cells as they are."""
    text = "\n".join(["", *cells, ""])
    marks = ("\n'", "\n ", " \n", "\t", "\v", "\f", "\x1c", "\x1d", "\x1e", "\x1f", "0e+")
    plain = text.count("\n") == len(cells) + 1 and not any(mark in text for mark in marks)
    return plain and (text.isascii() or (FAULTY not in text and all(c == c.strip() for c in cells)))


class FaultyCell(ValueError):
    """A cell that no recoding can mend, such as a workbook's error. The message has the remedy."""


def check_cell(cell: str) -> None:
    """Refuse a workbook's cell that has no value to use."""
    if cell.startswith(FAULTY):
        raise FaultyCell(f"{cell[1:]}. Open the workbook, mend it if need be, and save it again")


def is_entry(cell: str, words: Recoding) -> bool:
    """Whether the cell could stand in a matrix."""
    usual = is_number(cell) or spelling(cell) in NO_VALUE or cell.startswith(FAULTY)
    return usual or words.meaning(cell) is not None


def is_word(cell: str) -> bool:
    """Whether the cell is text that a recoding could give a number, and no damaged number."""
    damaged = re.fullmatch(r"[\W\d_]*\d[\W\d_eE]*|[+-]?inf(inity)?", spelling(cell))
    return not damaged and spelling(cell) not in NO_VALUE and not cell.startswith(FAULTY)


def csv_line(cells: Iterable[str]) -> str:
    """One line of a table that we make of another format."""
    return ",".join('"' + cell.replace('"', '""') + '"' if cell else "" for cell in cells) + "\n"


class NumberColumn:
    """Reads the numbers of one column. A bad one raises ValueError with the cause."""

    def __init__(
        self, name: str, separator: str, words: Recoding | None = None, decimal: str | None = None
    ) -> None:
        self.words, self.has_numbers, self._decimal = words, False, decimal
        self._name, self._semicolons = name, separator == ";"
        self._decimal_comma, self._doubtful_point = False, ""
        self._seen: dict[str, float] = {}

    def read(self, cell: str) -> float:
        """The value of `cell`."""
        if cell in self._seen:
            return self._seen[cell]
        check_cell(cell)
        if self.words and (meaning := self.words.read(cell)) is not None:
            self._seen[cell] = meaning
            return meaning
        if not cell:
            raise ValueError(f"the {self._name} is missing")
        text = cell if cell.isascii() else cell.translate(MINUSES)
        if self._decimal and _GROUPED[self._decimal].fullmatch(text):
            text = text.replace("," if self._decimal == "point" else ".", "")
        if text.startswith(("<[", "<(")):
            raise FaultyCell(f"{quoted(cell)} is one of Gephi's dynamic weights. Export one moment")
        if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
            raise ValueError(f"the {self._name} {quoted(cell)} is not a finite number")
        self.has_numbers, grouped = True, not self._decimal and may_have_thousands(text)
        if "," in text:
            if grouped and not self._semicolons and not self._decimal_comma:
                raise ValueError(f"the comma in {quoted(cell)} may mark decimals or thousands")
            self._decimal_comma = True
        elif grouped:
            self._doubtful_point = cell
        if self._decimal_comma and self._doubtful_point:
            raise ValueError(
                f"among decimal commas, the point in {quoted(self._doubtful_point)} "
                "may mark decimals or thousands"
            )
        if len(self._seen) < 1000:
            self._seen[cell] = value
        return value


def guarded(text: str) -> str:
    """Text that a spreadsheet will not run as a formula: with an apostrophe first, if need be."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    """The inverse of `guarded`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
