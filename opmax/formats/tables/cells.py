"""What one cell of a table means: a number, or a label."""

import math
import re

from opmax.errors import quoted

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_MINUSES = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\uff0d", "-"))
_FORMULA = re.compile(r"'*(?!-[0-9.]+$)[=+\-@\t\r]")


def is_number(cell: str) -> bool:
    """Whether the cell is written as a number, with a decimal point or a decimal comma."""
    return bool(_NUMBER.fullmatch(cell.translate(_MINUSES)))


class NumberColumn:
    """Reads the numbers of one column. A bad one raises ValueError with the cause."""

    def __init__(self, name: str, separator: str) -> None:
        self._name, self._semicolons = name, separator == ";"
        self._decimal_comma, self._doubtful_point = False, ""
        self._seen: dict[str, float] = {}

    def read(self, cell: str) -> float:
        """The value of `cell`."""
        if cell in self._seen:
            return self._seen[cell]
        if not cell:
            raise ValueError(f"the {self._name} is missing")
        text = cell if cell.isascii() else cell.translate(_MINUSES)
        if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
            raise ValueError(f"the {self._name} {quoted(cell)} is not a finite number")
        grouped = _THOUSANDS.fullmatch(text)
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
