"""A plan's one sentence and its tables, which the terminal, the page and the notebook share.

A sentence has to be true under every mix of options, while a labelled figure only has to be right.
So figures go into the tables.
"""

from collections.abc import Callable, Sequence

from opmax.analysis.facts import Standing, from_own_words, standings
from opmax.analysis.stress import Stress
from opmax.analysis.verdict import AS_ASSUMED, better_plan_met, falls_short, new_plan_in_words
from opmax.methods.objective_weights import MEASURES, weights_of
from opmax.methods.plan import Comparison, Plan
from opmax.methods.problem import Problem, is_stepwise
from opmax.model.tie_breaking import EQUAL_WITHIN
from opmax.report.display import Display, Entry, at_least
from opmax.wording import amount, counted, money, percent

Show = Callable[[float], str]


def headline(plan: Plan, show: Show = amount, noun: str = "node") -> str:
    """One sentence on the plan's picks, cost and benefit. `show` formats the benefit."""
    problem = plan._known_problem
    if not plan.nodes:
        return "The plan picks nobody, and so gains nothing."
    budget = problem.campaign.budget
    of_budget = "" if budget is None else f" of {price(budget)}"
    start = (
        f"The plan picks {counted(len(plan.nodes), noun)}, spends {price(plan.spent)}{of_budget}"
    )
    if plan.benefit == 0:
        return f"{start}, and gains nothing."
    measured = " in the objective" if problem.objective else ""
    loss = ", so it loses" if plan.benefit < 0 else ""
    return f"{start}, and has a benefit of {show(plan.benefit)}{measured}{loss}."


def reason_to_stop(plan: Plan) -> str:
    """Why some of the budget is left, if any is."""
    return f"Some of the budget is left, because {plan._why_stopped}." if plan._why_stopped else ""


def price(cost: float) -> str:
    """Format a cost or a budget, rounded so that floating-point noise does not show."""
    return money(round(cost, 4) if cost >= 1 else float(f"{cost:.4g}"))


def shown_measures(problem: Problem) -> list[str]:
    """Polarization, and any other measure that the objective weighs."""
    weights = weights_of(problem.campaign.objective)
    return [name for name in MEASURES if name == "polarization" or name in weights]


def effects_table(plan: Plan, show: Show = amount, noun: str = "node") -> Display:
    """Values before and after the plan. A given plan is shown beside opmax's, a bound last."""
    problem = plan._known_problem
    plans = [plan] if plan._own_plan is None else [plan, plan._own_plan]
    before = standings(plan)[0]
    columns = [before, *(standings(each)[1] for each in plans)]
    rows = _standing_rows(problem, columns, show, f"{noun.capitalize()}s")
    headings = ["", "before", "with the plan"]
    if plan._own_plan is not None:
        headings[2:] = ["with the given plan", "with opmax's plan at that cost"]
        rows["Picks"] = ["", *(f"{len(each.nodes):,}" for each in plans)]
    rows["Benefit"] = ["", *(show(each.benefit) for each in plans)]
    if plan.nodes and not problem.objective:
        rows["Of that, the picks' own words"] = ["", *(_own_words(each, show) for each in plans)]
    if plan.share is not None and plan.share > 0:
        rows["Share of opmax's at the same cost"] = ["", percent(plan.share)]
    if better := better_plan_met(plan):
        rows["A better plan that the proof met"] = ["", show(better.own_benefit)]
    if plan.upper_bound is not None:
        rows["Proven limit on any plan's benefit"] = ["", show(plan.upper_bound)]
        if plan.guarantee:
            rows["Proven share of the best benefit"] = ["", at_least(plan.guarantee)]
    cells = ([label, *row, ""][: len(headings)] for label, row in rows.items())
    return Display("", headings, [list(map(Entry, row)) for row in cells])


def _own_words(plan: Plan, show: Show) -> str:
    """The gain from the picks' own words, with its percentage unless it or the rest is a loss."""
    own = from_own_words(plan)
    is_part = plan.benefit > 0 and 0 <= own <= plan.benefit * (1 + EQUAL_WITHIN)
    return f"{show(own)} ({percent(own / plan.benefit)})" if is_part else show(own)


def _standing_rows(
    problem: Problem, columns: Sequence[Standing], show: Show, nodes: str
) -> dict[str, list[str]]:
    """With an audience, each label says whether its value covers the audience or everybody."""
    has_audience = problem.campaign.audience is not None
    audience, everybody = (" (audience)", " (everybody)") if has_audience else ("", "")
    rows = {
        f"Overall opinion{audience}": [show(it.measures["overall"]) for it in columns],
        f"Mean opinion{audience}": [show(it.mean) for it in columns],
        f"{nodes} for{audience}": [f"{it.in_favour:,}" for it in columns],
        f"{nodes} against{audience}": [f"{it.against:,}" for it in columns],
    }
    if any(it.neutral for it in columns):
        rows[f"{nodes} neutral{audience}"] = [f"{it.neutral:,}" for it in columns]
    for name in shown_measures(problem):
        label = name.replace("_", " ").capitalize() + everybody
        rows[label] = [show(it.measures[name]) for it in columns]
    return rows


def assumptions_table(plan: Plan, stress: Stress | None, show: Show = amount) -> Display | None:
    """A row for each case of the stress test, or without one, for a robust plan's resistances."""
    rows = stress._comparisons if stress else plan._comparisons
    if not rows:
        return None
    names = [AS_ASSUMED, *(row.assumption for row in rows[1:])]
    cells = [
        [Entry(name), Entry(show(row.benefit)), Entry(show(row.own_benefit)), _share(row)]
        for name, row in zip(names, rows, strict=True)
    ]
    budget = plan._known_problem.campaign.budget
    limit = "as much as this plan" if budget is None else f"the whole budget of {price(budget)}"
    note = f"Each row compares with {new_plan_in_words(plan)}, which may spend {limit}."
    return Display(
        "", ["With", "this plan gains", "a new plan gains", "share of that"], cells, note
    )


def _share(row: Comparison) -> Entry:
    if row.benefit < 0:
        return Entry("loses", tone="bad")
    if not row.own_benefit:
        return Entry("-")
    if falls_short(row):
        return Entry(percent(row.share), tone="mixed" if row.share >= 0.7 else "bad")
    return Entry(percent(row.share), tone="good")


def budget_label(problem: Problem) -> str:
    """The budget axis's label.

    Under an objective, IOP's curve adds up the parts of one plan. A smaller budget would give a
    different plan, so the label says so.
    """
    if problem.objective and not is_stepwise(problem.kind, problem.campaign):
        return "Budget spent, adding up the parts of one plan"
    return "Budget spent"
