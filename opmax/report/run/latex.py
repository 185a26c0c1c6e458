"""Tables as LaTeX, for the booktabs package, and figures with their captions."""

import re
from dataclasses import replace

from opmax.report.display import Display, Entry
from opmax.wording import printable

LINES_A_PAGE = 40
WIDEST_COLUMN = 4  # In inches, on a page of two columns.
_FITTED = (
    r"\ifdefined\resizebox\resizebox{\ifdim\wd0>\linewidth\linewidth\else\wd0\fi}{!}{\usebox0}"
    r"\else\usebox0\fi"
)
_ESCAPES = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
)


def _escaped(text: str) -> str:
    return printable(text).translate(_ESCAPES)


def _typeset_number(entry: Entry) -> str:
    if times := re.fullmatch(r"(>?)(-?[\d.,]+)x", entry.text):
        return rf"${'{>}' if times[1] else ''}{times[2].replace(',', '{,}')}\times$"
    text = _with_minus(_escaped(entry.text))
    return rf"\textbf{{{text}}}" if entry.is_bold else text


def _label(name: str) -> str:
    return re.sub("[^A-Za-z0-9]+", "-", name)


def _with_minus(text: str) -> str:
    return re.sub(r"(?<![\w.])-(?=\d)", "$-$", text)


def as_latex(tables: list[Display], labels: list[str]) -> bytes:
    """A file of tables, each with the label tab:LABEL. One too long for a page is continued."""
    lines = [r"% Needs \usepackage{booktabs}. With graphicx too, a wide table shrinks to fit."]
    for table, name in zip(tables, labels, strict=False):
        title = re.sub(r"^Table \d: (.)", lambda start: start[1].upper(), table.title)
        label = _label(name)
        caption = rf"\caption{{{_escaped(f'{title}. {table.note}')}}}\label{{tab:{label}}}"
        has_intervals = any(entry.detail for row in table.rows for entry in row)
        most = LINES_A_PAGE // 2 if has_intervals else LINES_A_PAGE
        for start in range(0, len(table.rows), most):
            part = replace(table, rows=table.rows[start : start + most])
            lines += [r"\begin{table}\centering\small", rf"{caption}\medskip"]
            lines += [r"\sbox0{%", *_tabular(part), "}", _FITTED, r"\end{table}"]
            caption = rf"\caption{{{_escaped(title)}, continued.}}"
    return "\n".join([*lines, ""]).encode()


def figures_as_latex(captions: dict[str, str], name: str, width: float | None) -> bytes:
    """A float for each picture, labelled fig:NAME-PICTURE. A wide one spans both columns."""
    lines = [r"% Needs \usepackage{graphicx}. With the package import: \import{FOLDER/}{figures}."]
    kind = "figure" if width and width <= WIDEST_COLUMN else "figure*"
    for picture, caption in captions.items():
        lines += [
            rf"\begin{{{kind}}}\centering",
            rf"\sbox0{{\includegraphics{{{picture}.pdf}}}}{_FITTED}",
            rf"\caption{{{_escaped(caption)}}}\label{{fig:{_label(name)}-{picture}}}",
            rf"\end{{{kind}}}",
        ]
    return "\n".join([*lines, ""]).encode()


def _tabular(table: Display) -> list[str]:
    """Each row has its intervals in small type beneath it."""
    lines = []
    for row in table.rows:
        cells = (
            _escaped(e.text) if i in table.words else _typeset_number(e) for i, e in enumerate(row)
        )
        lines.append(" & ".join(cells) + r" \\")
        if any(entry.detail for entry in row):
            lines.append(" & ".join(map(_small_interval, row)) + r" \\[2pt]")
    alignment = "".join("l" if i in table.words else "r" for i in range(len(table.headings)))
    headings = " & ".join(map(_heading, table.headings)) + r" \\"
    start = rf"\begin{{tabular}}{{{alignment}}}"
    return [start, r"\toprule", headings, r"\midrule", *lines, r"\bottomrule", r"\end{tabular}%"]


def _small_interval(entry: Entry) -> str:
    return rf"{{\scriptsize {_with_minus(_escaped(entry.detail))}}}" if entry.detail else ""


def _heading(text: str) -> str:
    """One word a line keeps a table with long headings narrow."""
    words = text.split() if len(text) > 9 else [text]
    return r"\shortstack{" + r"\\".join(map(_escaped, words)) + "}"
