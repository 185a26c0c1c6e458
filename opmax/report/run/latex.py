"""Tables as LaTeX, for the booktabs package, and figures with their captions."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from opmax.report.display import Display, Entry
from opmax.report.run.latex_text import escaped

LINES_A_PAGE = 40
WIDEST_COLUMN = 4  # In inches: a figure up to this wide is for one column of two.
# In points, on the two-column page of LaTeX's article class. Conferences' pages are wider.
COLUMN, PAGE = 229, 469
_FITTED = (
    r"\ifdefined\resizebox\resizebox{\ifdim\wd0>\linewidth\linewidth\else\wd0\fi}{!}{\usebox0}"
    r"\else\usebox0\fi"
)


def _typeset_number(entry: Entry) -> str:
    if times := re.fullmatch(r"(>?)(-?[\d.,]+)x", entry.text):
        return rf"${'{>}' if times[1] else ''}{times[2].replace(',', '{,}')}\times$"
    text = _with_minus(escaped(entry.text))
    return rf"\textbf{{{text}}}" if entry.is_bold else text


def _label(name: str) -> str:
    return re.sub("[^A-Za-z0-9]+", "-", name)


def _with_minus(text: str) -> str:
    return re.sub(r"(?<![\w.])-(?=\d)", "$-$", text)


def as_latex(title: str, tables: list[Display], labels: list[str]) -> bytes:
    """A file of a run's tables, each with the label tab:LABEL.

    Tables are never scaled down. A table too wide for one column spans both, and a table too large
    for the page is split into continued parts.
    """
    lines = [r"% Needs \usepackage{booktabs}."]
    for table, label in zip(tables, labels, strict=False):
        titles = ". ".join(dict.fromkeys([title, table.title]))
        titles = re.sub(r"^Table \d: (.)", lambda start: start[1].upper(), titles)
        caption = rf"\caption{{{escaped(f'{titles}. {table.note}')}}}\label{{tab:{_label(label)}}}"
        for part in _parts(table):
            kind = "table" if sum(_column_widths(part)) <= COLUMN else "table*"
            lines += [rf"\begin{{{kind}}}\centering\small", rf"{caption}\medskip"]
            lines += [*_tabular(part), rf"\end{{{kind}}}"]
            caption = rf"\caption{{{escaped(titles)}, continued.}}"
    return "\n".join([*lines, ""]).encode()


def _parts(table: Display) -> Iterator[Display]:
    """Split the table into parts that fit a page. Each part repeats the leading text columns."""
    widths, leading = _column_widths(table), list(table.words)
    groups = [leading]
    for column in range(len(leading), len(widths)):
        is_full = sum(widths[it] for it in [*groups[-1], column]) > PAGE
        if is_full and groups[-1] != leading:
            groups.append(leading)
        groups[-1] = [*groups[-1], column]
    has_intervals = any(entry.detail for row in table.rows for entry in row)
    most = LINES_A_PAGE // 2 if has_intervals else LINES_A_PAGE
    for columns, start in product(groups, range(0, len(table.rows), most)):
        rows = [[row[it] for it in columns] for row in table.rows[start : start + most]]
        yield replace(table, headings=[table.headings[it] for it in columns], rows=rows)


def _column_widths(table: Display) -> list[float]:
    """In points, with the space between columns. Details are in a smaller type."""
    widths = []
    for heading, entries in zip(table.headings, zip(*table.rows, strict=True), strict=True):
        texts = [_ems(line) * 9 for line in _heading_lines(heading)]
        texts += [_ems(entry.text) * (10.4 if entry.is_bold else 9) for entry in entries]
        widths.append(12 + max(*texts, *(_ems(entry.detail) * 8 for entry in entries)))
    return widths


def _ems(text: str) -> float:
    """About how wide a text is in Computer Modern, erring on the wide side."""

    def of(character: str) -> float:
        if character in " .,:;'()[]fijlrstI":
            return 0.37
        is_narrow = character.isascii() and (character.isdigit() or character.islower())
        return 0.54 if is_narrow and character not in "mw" else 0.85

    return sum(map(of, text))


def figures_as_latex(captions: dict[str, str], name: str, width: float | None) -> bytes:
    """A float for each picture, labelled fig:NAME-PICTURE. A wide one spans both columns."""
    lines = [r"% Needs \usepackage{graphicx}. With the package import: \import{FOLDER/}{figures}."]
    kind = "figure" if width and width <= WIDEST_COLUMN else "figure*"
    for picture, caption in captions.items():
        lines += [
            rf"\begin{{{kind}}}\centering",
            rf"\sbox0{{\includegraphics{{{picture}.pdf}}}}{_FITTED}",
            rf"\caption{{{escaped(caption)}}}\label{{fig:{_label(name)}-{picture}}}",
            rf"\end{{{kind}}}",
        ]
    return "\n".join([*lines, ""]).encode()


def _tabular(table: Display) -> list[str]:
    """Each row has its intervals in small type beneath it."""
    lines = []
    for row in table.rows:
        cells = (
            escaped(e.text) if i in table.words else _typeset_number(e) for i, e in enumerate(row)
        )
        lines.append(" & ".join(cells) + r" \\")
        if any(entry.detail for entry in row):
            lines.append(" & ".join(map(_small_interval, row)) + r" \\[2pt]")
    alignment = "".join("l" if i in table.words else "r" for i in range(len(table.headings)))
    headings = " & ".join(map(_heading, table.headings)) + r" \\"
    start = rf"\begin{{tabular}}{{{alignment}}}"
    return [start, r"\toprule", headings, r"\midrule", *lines, r"\bottomrule", r"\end{tabular}"]


def _small_interval(entry: Entry) -> str:
    return rf"{{\scriptsize {_with_minus(escaped(entry.detail))}}}" if entry.detail else ""


def _heading_lines(text: str) -> list[str]:
    """One word a line keeps a table with long headings narrow."""
    return text.split() if len(text) > 9 else [text]


def _heading(text: str) -> str:
    return r"\shortstack{" + r"\\".join(map(escaped, _heading_lines(text))) + "}"
