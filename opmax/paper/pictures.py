"""The two pictures of the reproduction: every cell, and what the paper's budget may have been."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from opmax.paper.appendix_tables import printed_value
from opmax.paper.published import BEYOND, TOLERANCE, column_of
from opmax.report.canvas import COLOURS, line_styles
from opmax.report.display import dataset_title, method_title
from opmax.report.run.figures import OPINION_STYLES

# Each setting's name, its marker, and how far below the middle of its row it is drawn.
_SETTINGS: dict[str, tuple[str, dict[str, Any], float]] = {
    "described": ("as described", {"color": COLOURS[0], "marker": "o"}, -0.24),
    "published": ("adjusted", {"color": COLOURS[1], "marker": "s"}, 0),
    "nearest": ("fit", {"color": "black", "marker": "D", "markerfacecolor": "white"}, 0.24),
}
_TICKS = {0.25: "¼", 0.5: "½", 1: "the paper's", 2: "2×", 4: "4×", 8: "8×"}


def cells_figure(comparison: pd.DataFrame) -> Figure:
    """Our value over the paper's, for every cell. It is tall and narrow, to fit a phone."""
    figure = Figure(figsize=(4.2, 8.2))
    tables = [t for _, t in comparison.groupby("table")]
    panels = figure.subplots(len(tables), height_ratios=list(map(len, tables)), sharex=True)
    for axes, table in zip(panels, tables, strict=True):
        cells, rows = table.to_dict("records"), np.arange(len(table))
        axes.axvspan(1 - TOLERANCE, 1 + TOLERANCE, color="#dddddd", linewidth=0)
        for setting, (name, style, offset) in _SETTINGS.items():
            low, mean, high = (
                _over_paper(cells, setting, end) for end in ("_repeat_low", "", "_repeat_high")
            )
            axes.hlines(rows + offset, low, high, color=style["color"], linewidth=0.8)
            axes.plot(mean, rows + offset, linestyle="", markersize=3, label=name, **style)
        for boundary in rows[4::4]:
            axes.axhline(boundary - 0.5, color="#999999", linewidth=0.5)
        axes.set_yticks(rows, list(map(_label, cells)))
        axes.set(xscale="log", xlim=(0.22, 9), ylim=(len(rows) - 0.5, -0.5))
        axes.set_xticks(list(_TICKS), list(_TICKS.values()))
        axes.set_title(f"Table {cells[0]['table']}", loc="left")
        axes.tick_params(labelbottom=True, left=False)
        axes.minorticks_off()
        axes.grid(axis="y", visible=False)
    panels[-1].set_xlabel("Our value, as a multiple of the paper's")
    figure.legend(
        *panels[0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=3,
        title="Ours",
        columnspacing=1,
        handletextpad=0.1,
    )
    return figure


def _label(cell: dict[str, Any]) -> str:
    baseline = method_title(cell["column"].removeprefix("vs_"))
    column = "Benefit" if cell["column"] == "benefit" else f"vs {baseline}"
    return f"{column}, {dataset_title(cell['dataset'])}: {cell['paper']}"


def _over_paper(cells: list[dict[str, Any]], setting: str, end: str) -> list[float]:
    """Our values divided by the paper's. Against a printed ">10", any value past 10 gives 1."""

    def share(cell: dict[str, Any]) -> float:
        ours, printed = cell[setting + end], printed_value(cell)
        if (setting == "nearest" and not cell["nearest_setting"]) or (
            end and cell[f"{setting}_in_range"] is None
        ):
            return np.nan
        return float(np.fmin(ours, 10) / 10 if printed == BEYOND else np.fmin(ours / printed, 100))

    return list(map(share, cells))


def budget_ratios(curves: pd.DataFrame) -> pd.DataFrame | None:
    """SEOP's benefit on Rfa over that on Alpha, by budget and opinion set."""
    ours = curves[(curves["method"] == "seop") & (curves["budget"] > 0)]
    if not {"rfa", "alpha"} <= set(ours["dataset"]):
        return None
    benefits = ours.pivot_table("benefit", "budget", ["dataset", "opinions"])
    return (benefits["rfa"] / benefits["alpha"])[list(ours["opinions"].unique())]


def budget_figure(ratios: pd.DataFrame) -> Figure:
    """Plot `budget_ratios` against the budget, with a line at the ratio in Table 2."""
    figure, printed = Figure(figsize=(4.2, 3.2)), column_of("eop", "benefit")
    axes, paper = figure.subplots(), printed["rfa"] / printed["alpha"]
    for name, style in zip(ratios, line_styles(list(ratios), OPINION_STYLES), strict=True):
        axes.plot(ratios[name], label=name, markevery=0.2, **style)
    axes.axhline(paper, color="black", linewidth=1)
    axes.annotate(
        f"The paper's Table 2: {paper:.2f}",
        (ratios.index.max(), paper),
        (0, -4),
        textcoords="offset points",
        ha="right",
        va="top",
    )
    axes.set(
        xlabel="Budget (nodes)",
        ylabel="SEOP's benefit, Rfa over Alpha",
        xlim=(0, ratios.index.max()),
    )
    axes.set_ylim(bottom=0)
    figure.legend(loc="outside upper center", ncols=3, handlelength=3)
    return figure
