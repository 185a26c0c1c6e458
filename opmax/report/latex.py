"""A table as LaTeX, for the booktabs package."""

import re

from opmax.errors import printable
from opmax.report.display import Display, Entry

_ESCAPES = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
)


def _escaped(text: str) -> str:
    return printable(text).translate(_ESCAPES)


def _number(entry: Entry) -> str:
    if times := re.fullmatch(r"(>?)(-?[\d.,]+)x", entry.text):
        return rf"${'{>}' if times[1] else ''}{times[2].replace(',', '{,}')}\times$"
    return _escaped(entry.text)


def as_latex(table: Display) -> str:
    """A `table` environment, with each row's intervals in small type beneath it."""
    lines = []
    for row in table.rows:
        cells = (_escaped(e.text) if i in table.words else _number(e) for i, e in enumerate(row))
        lines.append(" & ".join(cells) + r" \\")
        if any(entry.detail for entry in row):
            details = (rf"{{\scriptsize {_escaped(e.detail)}}}" if e.detail else "" for e in row)
            lines.append(" & ".join(details) + r" \\[2pt]")
    alignment = "".join("l" if i in table.words else "r" for i in range(len(table.headings)))
    # One word a line keeps a table with long headings within the page.
    stack = (
        r"\\".join(map(_escaped, h.split())) if len(h) > 9 else _escaped(h) for h in table.headings
    )
    caption = re.sub(r"^Table \d: (.)", lambda start: start[1].upper(), table.title)
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs}.",
            r"\begin{table}\centering\small",
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            " & ".join(rf"\shortstack{{{heading}}}" for heading in stack) + r" \\",
            r"\midrule",
            *lines,
            r"\bottomrule",
            r"\end{tabular}",
            rf"\caption{{{_escaped(f'{caption}. {table.note}')}}}",
            "\\end{table}\n",
        ]
    )
