"""A plan as a notebook shows it."""

import io
from html import escape

from matplotlib.figure import Figure

from opmax.analysis.facts import facts_of
from opmax.methods.plan import Plan
from opmax.report.canvas import styled_figure
from opmax.report.plan.explanation import stopping, summary
from opmax.report.plan.figures import plan_figure
from opmax.wording import counted

MOST_ROWS = 30


def plan_as_html(plan: Plan) -> str:
    """The summary, and the picks as a table."""
    lines = []
    if plan._problem is not None:  # One that release 1.0 or 1.1 stored has only its picks.
        facts = facts_of(plan)
        lines = [*summary(facts), stopping(facts)]
    table = plan.to_frame().head(MOST_ROWS).to_html(index=False, float_format="{:.4f}".format)
    if (rest := len(plan.nodes) - MOST_ROWS) > 0:
        table += f"\n<p>... and {counted(rest, 'more pick')}: see to_frame().</p>"
    return f"<p>{escape(' '.join(lines).strip())}</p>\n{table}"


class _ShownFigure(Figure):
    """Shows itself in a notebook, although pyplot has never heard of it."""

    def _repr_png_(self) -> bytes:
        self.savefig(out := io.BytesIO(), format="png", dpi=120)
        return out.getvalue()


def styled_plan_figure(plan: Plan) -> Figure:
    """What `--plot` draws."""
    with styled_figure(lambda: plan_figure(plan)) as figure:
        figure.__class__ = _ShownFigure
        return figure
