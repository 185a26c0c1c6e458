"""Tables read back from the terminal, a page and LaTeX, and held to expected numbers."""

import html
import re
from typing import NamedTuple

_PHRASES = r"loses|gains|no ratio|one observation|or more|up to|unbounded|n/a|>10x|< 0\.001"
_NUMBER = r"[-+]?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?"
_UNITS = {"": 1, "%": 0.01, " ms": 1e-3, " s": 1}


class Printed(NamedTuple):
    text: str
    is_bold: bool = False


class Expected(NamedTuple):
    """The numbers and phrases of a cell, in their order."""

    parts: tuple
    is_bold: bool = False
    is_rounded_down: bool = False


def from_page(page):
    """Each table's rows of cells."""

    def cell(markup):
        return Printed(html.unescape(re.sub("<[^>]*>", " ", markup)).strip(), "best" in markup)

    return [
        [
            list(map(cell, re.findall("(?s)<td.*?</td>", row)))
            for row in re.findall("(?s)<tr>.*?</tr>", body)
        ]
        for body in re.findall("(?s)<tbody>.*?</tbody>", page)
    ]


def from_latex(latex, words):
    """The numeric cells of a file's first table, with any columns that are continued put back."""
    rows = {}
    first = "\\label{".join(latex.split("\\label{")[:2])
    for body in re.findall(r"(?s)\\midrule\n(.*?)\\bottomrule", first):
        for line in body.splitlines():
            line = re.sub(r"\\\\(\[2pt])?$", "", line).replace("$-$", "-").replace("\\%", "%")
            line = line.replace("${>}10\\times$", ">10x").replace("\\textless{}", "<")
            cells = re.split(r"(?<!\\)&", line)
            if cells[0].strip():
                row = rows.setdefault(tuple(cells[:words]), [])
                row += [Printed(cell, "textbf" in cell) for cell in cells[words:]]
            else:  # The intervals of the line above.
                for place, detail in enumerate(cells[words:], words - len(cells)):
                    row[place] = row[place]._replace(text=row[place].text + detail)
    return list(rows.values())


def from_terminal(table, words):
    """The numeric cells of a table, whose intervals are in brackets or on further lines."""
    _, headings, *lines = table.split("\nMeans over")[0].split("\nThe mean time")[0].splitlines()
    ends = [found.end() for found in re.finditer(r"\S+( \S+)*", headings)][words:]
    rows = []
    for line in lines:
        is_filled = [len(line) >= end and line[end - 1] != " " for end in ends]
        cells = [line[:end].split("  ")[-1] * it for end, it in zip(ends, is_filled, strict=True)]
        if line[0] != " ":
            rows.append([""] * len(ends))
        rows[-1] = [f"{above} {cell}" for above, cell in zip(rows[-1], cells, strict=True)]
    return [list(map(Printed, row)) for row in rows]


def assert_shows(rows, expected):
    """Each printed number must be the expected one, rounded to two digits or more."""
    assert len(rows) == len(expected)
    for row, expected_row in zip(rows, expected, strict=True):
        assert len(row) == len(expected_row), row
        for cell, wanted in zip(row, expected_row, strict=True):
            found = re.findall(f"({_PHRASES})|({_NUMBER})(%| ms| s)?", cell.text)
            assert "nan" not in cell.text
            assert (len(found), cell.is_bold) == (len(wanted.parts), wanted.is_bold), (cell, wanted)
            for (phrase, number, unit), part in zip(found, wanted.parts, strict=True):
                if isinstance(part, str):
                    assert phrase == part, (cell, wanted)
                else:
                    assert _is_rounded(number, part / _UNITS[unit], wanted), (cell, wanted)


def _is_rounded(printed, value, wanted):
    digits, _, exponent = printed.replace(",", "").partition("e")
    step = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    error = (value - float(printed.replace(",", ""))) / step
    slack = 1e-3 + 1e-8 / step
    return abs(error - 0.5 * wanted.is_rounded_down) <= 0.5 + slack
