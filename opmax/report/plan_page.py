"""A plan as one page, for a reader who has never heard of the model."""

from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from opmax.errors import counted, money, printable
from opmax.methods import baselines
from opmax.methods.catalog import Scored
from opmax.methods.outcome import own_gains
from opmax.methods.plan import Plan, expressed_of, problem_of, steps_of
from opmax.methods.problem import Problem, is_stepwise
from opmax.methods.robustness import Stress
from opmax.model.estimation import Estimate
from opmax.model.network import captioned
from opmax.report.canvas import COLOURS, DASHES, render
from opmax.report.display import Display, Entry, amount, at_least
from opmax.report.explanation import aim, benefit_clause, budget_label, effects, stress_table
from opmax.report.page import Section, as_html
from opmax.version import __version__

MOST_PICKS = 20
FIGURE_SIZE = (4.2, 2.9)  # Small, so that its text can be read on a phone.


@dataclass(frozen=True)
class Origin:
    """How a plan came about. `drawn` names the distribution, if the opinions are random."""

    command: str
    notices: list[str]
    cautions: list[str]
    estimate: Estimate | None
    drawn: str | None


def plan_page(plan: Plan, stress: Stress | None, origin: Origin) -> bytes:
    """The picks with their reasons, what they do, how sure that is, and what it rests on."""
    problem = problem_of(plan)
    lead = (
        f"Each of this network's {problem.network.n_nodes:,} members voices an opinion, from -1 "
        f"(against) to 1 (for). Their sum is the overall opinion. By approaching "
        f"{len(plan.nodes):,} of them, this plan takes it from {amount(plan.before)} to "
        f"{amount(plan.after)}{benefit_clause(plan, amount(plan.benefit))}"
    )
    lead += " So the plan does harm." * (plan.benefit < 0)
    (curves,) = render(lambda: _curves(plan), "png")
    (spread,) = render(lambda: _spread(plan), "png")
    pictures = {
        "How the picks' gains add up, beside two simple ways to choose.": curves,
        "What the members say, before and after the plan.": spread,
    }
    sections = [
        Section("Whom to approach", _approach(problem), [_picks(plan, stress, origin.estimate)]),
        Section("What it does", " ".join(_effects(plan)), pictures=pictures, slim=True),
        _how_sure(plan, stress, origin.cautions),
        Section("What it assumes", points=_assumptions(problem, origin)),
        Section(
            "How it was made",
            f"opmax {__version__} read the files like this, for the command below.",
            points=origin.notices,
            code=printable(origin.command),
        ),
    ]
    return as_html(f"A plan to {aim(plan)}", lead, sections)


def _approach(problem: Problem) -> str:
    campaign = problem.campaign
    view = "their private view" if campaign.pin_to is None else f"the opinion {campaign.pin_to:g}"
    if problem.kind == "iop":
        return "Change these members' private views. They go on listening to others."
    if campaign.strength is None:
        return f"Get these members to voice {view}, whatever others say."
    return f"Urge these toward {view}, with {campaign.strength:g} times their own view's weight."


def _picks(plan: Plan, stress: Stress | None, estimate: Estimate | None) -> Display:
    problem, steps = problem_of(plan), steps_of(plan)
    nodes, edges = steps.nodes[:MOST_PICKS], problem.network.adjacency
    columns, note = {"Gain": steps.gains[:MOST_PICKS]}, "Each gain is in the objective."
    if problem.objective is None:
        own = own_gains(problem, nodes, (steps.end - steps.start)[:MOST_PICKS])
        columns |= {"Own": own, "Others": columns["Gain"] - own}
        note = "Each gain is the member's own movement plus their effect on others."
    trusted, distrusted = (
        np.bincount(edges.indices[sign * edges.data > 0], minlength=edges.shape[0])
        for sign in (1, -1)
    )
    largest = np.abs(steps.gains).max(initial=0)
    digits = ",.2f" if largest >= 1 else ".3f" if largest >= 0.05 else ".2g"
    verb, rows = "Thinks" if problem.kind == "iop" else "Says", []
    for i, name in enumerate(captioned(problem.network, plan.nodes[:MOST_PICKS])):
        node = nodes[i]
        why = [f"{verb} {steps.start[i]:z.2f}, and then {steps.end[i]:z.2f}"]
        why += [f"Trusted by {trusted[node]:,}"]
        why += [f"Distrusted by {distrusted[node]:,}"] * bool(distrusted[node])
        why += [f"Costs {money(steps.costs[i])}"] * (problem.campaign.costs is not None)
        why += ["Opinion is estimated"] * bool(estimate and estimate.estimated[node])
        why += [f"Kept in {stress.picks['chosen_again'][i]:.0%} of trials"] if stress else []
        parts = (Entry(f"{column[i]:z{digits}}") for column in columns.values())
        rows.append([Entry(str(i + 1)), Entry(printable(name), "; ".join(why)), *parts])
    if rest := len(plan.nodes) - len(rows):
        note += f" The plan has {counted(rest, 'more pick')}, which --out plan.csv lists."
    return Display("", ["", "Who, and why", *columns], rows, note, (1,))


def _effects(plan: Plan) -> list[str]:
    if not plan.nodes:
        return ["Nothing changes."]
    return [*effects(plan, "member"), "Polarization says how far opinions lie from their mean."]


def _how_sure(plan: Plan, stress: Stress | None, cautions: list[str]) -> Section:
    points = list(cautions)
    if plan.share is not None:
        points.append(f"This plan gains {plan.share:.0%} of what opmax's own would, at its cost.")
    if plan.guarantee:
        points.append(
            f"It is proven to reach at least {at_least(plan.guarantee)} of the best possible "
            "benefit, but only if all the assumptions below hold."
        )
    if stress is None:
        text = "The plan was not tried under other assumptions, which can matter much (--stress)."
        return Section("How sure it is", text, points=points)
    note = (
        "Each row changes one assumption, and makes a new plan for it at the same cost. "
        "Resistance is the share of what a member says that comes from their own view."
    )
    table = replace(stress_table(stress), note=note)
    return Section("How sure it is", stress.verdict, [table], points=points)


def _assumptions(problem: Problem, origin: Origin) -> list[str]:
    campaign, degrees = problem.campaign, problem.system.diagonal
    share = np.median(1 / degrees[degrees > 1]) if (degrees > 1).any() else 1
    basis = "as given" if campaign.resistance is not None else "less for those with more ties"
    is_uniform = isinstance(campaign.resistance, Real)
    points = [
        "Members say a blend of their private view and what they hear. They move toward those they "
        "trust, and toward the opposite of those they distrust (the Friedkin-Johnsen model).",
        f"For {'every' if is_uniform else 'the typical'} member who listens to others, the private "
        f"view is {share:.0%} of that blend, {basis}.",
        "The ties stay as they are, every approach succeeds, and nobody campaigns the other way.",
    ]
    if origin.drawn:
        points.append(f"The private views are not measured, but drawn at random ({origin.drawn}).")
    if origin.estimate and (count := int(origin.estimate.estimated.sum())):
        points.append(f"The views of {counted(count, 'member')} are estimates.")
    if campaign.audience is not None:
        points.append("In the overall opinion, each member counts with their given weight.")
    if excluded := int((~problem.allowed).sum()):
        points.append(f"{counted(excluded, 'member')} may not be approached.")
    unit = "member" if is_stepwise(problem.kind, campaign) else "unit of opinion moved"
    price = "its given price" if campaign.costs is not None else "1"
    return [*points, f"The budget is {money(problem.budget)}, and each {unit} costs {price}."]


def _curves(plan: Plan) -> Figure:
    problem, rng = replace(problem_of(plan), budget=plan.spent), np.random.default_rng(0)
    plans = {
        "This plan": plan,
        "Most listeners": Scored(baselines.most_heard)(problem, rng),
        "At random": Scored(baselines.at_random)(problem, rng),
    }
    steps = "steps-post" if is_stepwise(problem.kind, problem.campaign) else "default"
    axes = (figure := Figure(figsize=FIGURE_SIZE)).subplots()
    for (label, shown), colour, dashes in zip(plans.items(), COLOURS, DASHES, strict=False):
        curve = steps_of(shown).curve()
        axes.plot(*curve, label=label, color=colour, linestyle=dashes, drawstyle=steps)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=plan.spent >= 2))
    axes.set(xlabel=budget_label(problem), ylabel="Benefit")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return figure


def _spread(plan: Plan) -> Figure:
    before, after = (z.clip(-1, 1) for z in (problem_of(plan).expressed, expressed_of(plan)))
    bins = np.linspace(-1, 1, 11 if len(before) < 100 else 41).tolist()
    axes = (figure := Figure(figsize=FIGURE_SIZE)).subplots()
    axes.hist(before, bins, histtype="step", color="black", linewidth=1.2, label="Before")
    axes.hist(after, bins, color=COLOURS[0], alpha=0.6, label="After")
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set(xlabel="Opinion, from against to for", ylabel="Members")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return figure
