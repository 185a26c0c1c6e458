"""The style of every figure, and rendering a figure to a file's bytes."""

import io
import math
import threading
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.figure import Figure

from opmax.errors import OpmaxError
from opmax.notes import warn
from opmax.report.fonts import chosen_fonts, fallbacks_for, missing_characters
from opmax.report.labels import short_labels
from opmax.wording import first_few

Style = dict[str, Any]
# Okabe and Ito's colour-blind-safe palette. The dashes tell the lines apart in print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
# From Paul Tol's schemes, for further lines.
_SPARE = ("#332288", "#999933", "#882255", "#EE3377", "#AA4499", "#44AA99", "#663333", "#000000")
MARKERS = "os^xD+*v1P<>Xdp"  # Those that are easiest to tell apart come first.
KINDS = ("png", "pdf", "svg")
DPI = 200
_STYLE = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # A fixed position skips matplotlib's search for room above a panel.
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
# matplotlib's settings belong to the whole process. Two threads that changed and restored them at
# once would each restore the other's.
_styling = threading.RLock()
_UNDATED = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def line_styles(names: Sequence[str], usual: Mapping[str, int] = {}) -> list[Style]:
    """A colour, dashes and a marker for each name, no two the same.

    `usual` maps names to style indices, and those names have the same style in every figure. Any
    other name gets a colour from its hash, or the next free one, and the first least-used marker.
    """
    colours = COLOURS + _SPARE
    places = {name: usual[name] for name in names if name in usual}
    markers = {name: MARKERS[place % len(MARKERS)] for name, place in places.items()}
    for name in sorted(set(names) - set(places)):
        start = len(COLOURS) + zlib.crc32(name.encode(errors="replace")) % len(_SPARE)
        one_round = [(start + step) % len(colours) for step in range(len(colours))]
        free = (place for place in one_round if place not in places.values())
        places[name] = next(free, len(places))
        markers[name] = min(MARKERS, key=list(markers.values()).count)
    return [
        {
            "color": colours[places[name] % len(colours)],
            "linestyle": DASHES[(places[name] + places[name] // len(colours)) % len(DASHES)],
            "marker": markers[name],
            # Hollow, so that lines which coincide can all be seen.
            "markerfacecolor": "none",
            "markersize": 4.5,
            "markeredgewidth": 0.8,
        }
        for name in names
    ]


def settle(figure: Figure) -> None:
    """Compute and freeze the layout, so that labels can be placed by final positions."""
    figure.draw_without_rendering()
    _drop_layout_engine(figure)


def _drop_layout_engine(figure: Figure) -> None:
    """Matplotlib draws a figure twice to save it if it has any layout engine, even "none"."""
    with matplotlib.rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)


def panels(
    count: int, tiers: int = 1, height: float = 1.9, width: float | None = None, least: float = 1.5
) -> tuple[Figure, list[list[Any]]]:
    """A figure with `count` stacks of `tiers` axes, and up to four stacks in a row.

    With a `width`, a row has as many stacks as fit at `least` wide each. Lengths are in inches.
    """
    across = min(count, 4 if width is None else int(width / least) or 1, 4)
    down = math.ceil(count / across)
    size = width or max(2.1 * across, 5.6), height * tiers * down + 0.45
    figure = Figure(figsize=size)
    grid = figure.subplots(down * tiers, across, squeeze=False)
    stacks = [
        list(grid[row * tiers : (row + 1) * tiers, c]) for row in range(down) for c in range(across)
    ]
    for stack in stacks[count:]:
        for axes in stack:
            axes.remove()
    return figure, stacks[:count]


def is_leftmost(axes: Any) -> bool:
    """Whether a panel is in the first column, which has the labels for its row."""
    return bool(axes.get_subplotspec().is_first_col())


def legend_on_top(figure: Figure, lines: list[Any], names: list[str]) -> None:
    """One legend for all the panels, in as many rows as it takes to fit."""
    shown = short_labels(names, min(40, int(12 * figure.get_figwidth())))
    for columns in range(min(len(names), 6), 0, -1):
        legend = figure.legend(
            lines, shown, loc="outside upper center", ncols=columns, handlelength=3, columnspacing=1
        )
        if columns == 1 or legend.get_window_extent().width < 0.98 * figure.bbox.width:
            break
        legend.remove()
    further_rows = math.ceil(len(names) / columns) - 1
    figure.set_figheight(figure.get_figheight() + 0.17 * further_rows)


def kind_of(path: Path) -> str:
    """The picture format that a file name asks for."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in KINDS:
        raise OpmaxError(f"Cannot tell what to draw in {path}. End the name in .png, .pdf or .svg.")
    return kind


def render(draw: Callable[[], Figure], *kinds: str) -> list[bytes]:
    """The figure that `draw` makes, in each format. The same figure gives the same bytes."""
    with styled_figure(draw) as figure:
        if engine := figure.get_layout_engine():
            figure.set_dpi(DPI)
            engine.execute(figure)
            _drop_layout_engine(figure)
        return [_saved(figure, kind) for kind in kinds]


@contextmanager
def styled_figure(draw: Callable[[], Figure]) -> Iterator[Figure]:
    """The figure that `draw` makes, in opmax's style and with fonts that have its characters."""
    with _styling, matplotlib.rc_context(), warnings.catch_warnings():
        fonts = chosen_fonts()
        matplotlib.style.use(["default", _STYLE, fonts])
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        figure = draw()
        if missing := missing_characters(figure, fonts["font.family"]):
            families, missing = fallbacks_for(missing)
            # Only Type 3 can embed the OpenType outlines of many such fonts in a PDF.
            matplotlib.rcParams["font.family"] = [*fonts["font.family"], *families]
            matplotlib.rcParams["pdf.fonttype"] = 3
            figure = draw()
        if missing:
            warn(
                f"no installed font has {first_few(sorted(missing))}, so the picture shows boxes."
                " Install a font for that script, such as Noto."
            )
        yield figure


def _saved(figure: Figure, kind: str) -> bytes:
    out = io.BytesIO()
    figure.savefig(out, format=kind, dpi=DPI, metadata=_UNDATED[kind])
    return out.getvalue()
