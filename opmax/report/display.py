"""Tables for display, independent of whether they are rendered as text, LaTeX or HTML."""

import math
import re
import textwrap
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple
from unicodedata import category, east_asian_width

from opmax.methods.method_table import BUILT_IN
from opmax.wording import printable

_METHODS = BUILT_IN["iop"] | BUILT_IN["eop"]
_DATASETS = {"alpha": "Alpha", "otc": "OTC", "elec": "Elec", "rfa": "Rfa"}


class Entry(NamedTuple):
    """One cell. `detail` is its interval, and `tone` ("good", "mixed", "bad") its colour."""

    text: str
    detail: str = ""
    tone: str = ""
    is_bold: bool = False


WIDEST = 100  # The terminal width at which a table or a note wraps.


@dataclass(frozen=True)
class Display:
    """A table. The columns at the indices `words` are left-aligned, and the rest right-aligned."""

    title: str
    headings: list[str]
    rows: list[list[Entry]]
    note: str = ""
    words: tuple[int, ...] = (0,)


def method_title(name: str) -> str:
    """A method's name as the paper writes it."""
    return _METHODS[name].title if name in _METHODS else name


def method_titles(names: list[str]) -> dict[str, str]:
    """Titles for methods shown together. A title that is also a method's name is not used."""
    return {name: name if method_title(name) in names else method_title(name) for name in names}


def method_styles(problem: str) -> dict[str, int]:
    """The index of each built-in method's line style."""
    methods = BUILT_IN["iop" if problem == "iop" else "eop"].values()
    return {method.name: method.style for method in methods if method.style is not None}


def axis_titles(axes: list[str]) -> dict[str, str]:
    """The shortest distinct titles for a grid's axes. Names that the user chose are unchanged.

    >>> list(axis_titles(["blocks.generate.nodes", "PBG_0.5.batch_size", "pin_to"]).values())
    ['nodes', 'PBG_0.5 batch size', 'pin to']
    """
    keys = [axis if "." in axis else axis.removesuffix("_setting") for axis in axes]
    short = [key.rpartition(".generate.")[2] for key in keys]
    if len(set(short)) < len(short):
        short = [key.replace(".generate.", ".") for key in keys]
    parts = (title.rpartition(".") for title in short)
    titles = (f"{owner} {key.replace('_', ' ')}".strip() for owner, _, key in parts)
    return dict(zip(axes, titles, strict=True))


def dataset_title(name: str) -> str:
    """A data set's name as the paper writes it."""
    return _DATASETS.get(name, name)


def ratio(value: float) -> str:
    """Format a ratio as the paper does. ">10x" also stands for a baseline that gains nothing."""
    return f"{value:.2f}x" if value <= 10 else ">10x"


def at_least(share: float) -> str:
    """A proven share, rounded down."""
    decimals = 1 if share < 0.999 else 3 if share < 1 else 0
    return f"{math.floor(share * 10 ** (decimals + 2) + 1e-9) / 10**decimals:.{decimals}f}%"


def as_text(table: Display) -> str:
    """Aligned columns, with intervals in brackets, or under their values if that is too wide."""

    def cell(entry: Entry) -> str:
        return printable(f"{entry.text} [{entry.detail}]" if entry.detail else entry.text)

    def stacked(row: list[Entry]) -> list[list[str]]:
        parts = ([entry.text, *filter(None, entry.detail.split("; "))] for entry in row)
        return [list(map(printable, line)) for line in zip_longest(*parts, fillvalue="")]

    headings = list(map(printable, table.headings))
    lines = [headings, *([*map(cell, row)] for row in table.rows)]
    if sum(2 + max(map(_width, column)) for column in zip(*lines, strict=True)) > WIDEST:
        lines = [headings, *(line for row in table.rows for line in stacked(row))]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]

    def padded(text: str, column: int) -> str:
        blanks = " " * (widths[column] - _width(text))
        return text + blanks if column in table.words else blanks + text

    body = ["  ".join(padded(text, i) for i, text in enumerate(line)).rstrip() for line in lines]
    return "\n".join(filter(None, [printable(table.title), *body, *_note_lines(table.note)]))


def _note_lines(note: str) -> list[str]:
    """A note in lines that fit, broken only between its sentences where that is enough."""
    lines: list[str] = []
    for sentence in re.split(r"(?<=\.) (?=[A-Z])", note):
        if lines and len(f"{lines[-1]} {sentence}") <= WIDEST:
            lines[-1] += f" {sentence}"
        else:
            lines += textwrap.wrap(sentence, WIDEST, break_long_words=False, break_on_hyphens=False)
    return lines


def _width(text: str) -> int:
    """The text's width in terminal columns: 2 for a wide character, 0 for a combining mark."""
    visible = (c for c in text if category(c) not in ("Mn", "Me", "Cf"))
    return sum(2 if east_asian_width(c) in "WF" else 1 for c in visible)
