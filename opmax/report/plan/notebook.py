"""A plan as a notebook shows it."""

import io
from html import escape

import pandas as pd
from matplotlib.figure import Figure

from opmax.methods.plan import Plan
from opmax.report.canvas import styled_figure
from opmax.report.display import Display
from opmax.report.plan.explanation import assumptions_table, effects_table, headline, reason_to_stop
from opmax.report.plan.figures import plan_figure
from opmax.wording import counted

MOST_ROWS = 30


def plan_as_html(plan: Plan) -> str:
    """The sentence on the benefit, the picks, and the plan's other tables."""
    picks = plan.to_frame().head(MOST_ROWS).to_html(index=False, float_format="{:.4f}".format)
    if (rest := len(plan.nodes) - MOST_ROWS) > 0:
        picks += f"\n<p>... and {counted(rest, 'more pick')}: see to_frame().</p>"
    if plan._problem is None:  # A plan that release 1.0 or 1.1 stored has only its picks.
        return picks
    said = f"{headline(plan)} {reason_to_stop(plan)}".strip()
    tables = filter(None, [effects_table(plan), assumptions_table(plan, None)])
    return "\n".join([f"<p>{escape(said)}</p>", picks, *map(_as_html, tables)])


def _as_html(table: Display) -> str:
    rows = [[entry.text for entry in row] for row in table.rows]
    return pd.DataFrame(rows, columns=table.headings).to_html(index=False)


class _ShownFigure(Figure):
    """A Figure that displays itself in a notebook, although pyplot does not manage it."""

    def _repr_png_(self) -> bytes:
        self.savefig(out := io.BytesIO(), format="png", dpi=120)
        return out.getvalue()


def styled_plan_figure(plan: Plan) -> Figure:
    """What `--plot` draws."""
    with styled_figure(lambda: plan_figure(plan)) as figure:
        figure.__class__ = _ShownFigure
        return figure
