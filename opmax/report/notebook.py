"""A plan as a notebook shows it."""

import io
from html import escape

from matplotlib.figure import Figure

from opmax.errors import counted
from opmax.methods.plan import Plan
from opmax.report.answers import plan_figure
from opmax.report.canvas import styled

MOST_ROWS = 30


def plan_as_html(plan: Plan) -> str:
    """The benefit, and the picks as a table."""
    lead = (
        f"A benefit of {plan.benefit:,.4g} from {counted(len(plan.nodes), 'pick')}: the overall "
        f"opinion goes from {plan.before:,.4g} to {plan.after:,.4g}."
    )
    table = plan.to_frame().to_html(index=False, max_rows=MOST_ROWS, float_format="{:.4f}".format)
    return f"<p>{escape(lead)}</p>\n{table}"


class _ShownFigure(Figure):
    """Shows itself in a notebook, although pyplot has never heard of it."""

    def _repr_png_(self) -> bytes:
        self.savefig(out := io.BytesIO(), format="png", dpi=120)
        return out.getvalue()


def styled_plan_figure(plan: Plan) -> Figure:
    """What `--plot` draws."""
    with styled(lambda: plan_figure(plan)) as figure:
        figure.__class__ = _ShownFigure
        return figure
