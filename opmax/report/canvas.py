"""The look of every figure, and turning one into a file's bytes."""

import io
import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.figure import Figure
from PIL import Image

from opmax.errors import OpmaxError, printable

# Okabe and Ito's colours, which stay apart under colour blindness; the dashes do so in print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
KINDS = ("png", "pdf", "svg")
_STYLE = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "text.parse_math": False,  # A "$" in a label is a dollar sign.
    "pdf.fonttype": 42,
    "svg.hashsalt": "opmax",
}
_UNDATED = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def line_style(index: int) -> dict[str, Any]:
    """The colour and dashes of the line at `index`."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def caption(text: str, most: int = 24) -> str:
    """A user's text, short enough for a figure."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def panels(count: int, tiers: int = 1, height: float = 1.9) -> tuple[Figure, list[list[Any]]]:
    """A figure with `count` stacks of `tiers` axes, four stacks abreast."""
    across, down = min(count, 4), math.ceil(count / 4)
    figure = Figure(figsize=(max(2.1 * across, 5.6), height * tiers * down + 0.45))
    grid = figure.subplots(down * tiers, across, squeeze=False)
    stacks = [
        list(grid[row * tiers : (row + 1) * tiers, c]) for row in range(down) for c in range(across)
    ]
    for stack in stacks[count:]:
        for axes in stack:
            axes.remove()
    return figure, stacks[:count]


def legend_on_top(figure: Figure, lines: list[Any], names: list[str]) -> None:
    """One legend for all the panels."""
    figure.legend(
        lines,
        list(map(caption, names)),
        loc="outside upper center",
        ncols=min(len(names), 5),
        handlelength=3,
    )


def kind_of(path: Path) -> str:
    """The picture format that a file name asks for."""
    if (kind := path.suffix.lower().lstrip(".")) not in KINDS:
        raise OpmaxError(f"Cannot tell what to draw in {path}. End the name in .png, .pdf or .svg.")
    return kind


def render(draw: Callable[[], Figure], *kinds: str) -> list[bytes]:
    """The figure that `draw` makes, in each format. The same figure gives the same bytes."""
    files = []
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        figure = draw()
        for kind in kinds:
            figure.savefig(out := io.BytesIO(), format=kind, dpi=200, metadata=_UNDATED[kind])
            if (
                kind == "png"
            ):  # Line art loses nothing to a palette, and a third of the size is left.
                picture = Image.open(out).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
                picture.save(out := io.BytesIO(), "png", dpi=(200, 200))
            files.append(out.getvalue())
    return files
