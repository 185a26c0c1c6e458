"""A plan as one page, for a reader who has never heard of the model.

The decision comes first. Flags and the names of methods stay in the last section.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from opmax.analysis.assumptions import ASSUMPTIONS
from opmax.analysis.facts import isolated_count, listeners_resistances, standings
from opmax.analysis.stress import Stress
from opmax.linalg.types import Mask
from opmax.messages import Message
from opmax.methods.objective_weights import MEASURES, weights_of
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem, is_stepwise
from opmax.model.network import labels_with_names
from opmax.report.canvas import render
from opmax.report.display import Display, Entry
from opmax.report.page import Section, as_html
from opmax.report.plan import explanation
from opmax.report.plan.figures import before_and_after_figure, beside_baselines_figure
from opmax.report.plan.picks_table import picks_table
from opmax.version import __version__
from opmax.wording import counted, joined, printable, quoted

NAMED_AT_THE_TOP = 5
_PLAIN_OPINIONS = {1.0: "full support", 0.0: "a neutral opinion", -1.0: "full opposition"}
_RESISTANCE = (
    "A member's resistance is the weight of their private view in what they say, from 0 (they "
    "only echo others) to 1 (they ignore others)."
)
_DEFINITIONS = {
    "polarization": "Polarization is the sum of the opinions' squared distances from their mean.",
    "disagreement": "Disagreement says how far members are from those they trust, and from the "
    "opposite of those they distrust.",
    "internal_conflict": "Internal conflict says how far members' words are from their own views.",
}


@dataclass(frozen=True)
class Origin:
    """How a plan came about."""

    command: str
    method: str
    notices: list[str]
    warnings: list[Message]
    advice: str
    sides: str  # What the user's file says of "for" and "against".
    is_drawn: bool  # Whether the opinions are random.
    is_fitted: bool
    filled: Mask  # Whose opinion the file lacked.


def plan_page(plan: Plan, picks: pd.DataFrame, stress: Stress | None, origin: Origin) -> bytes:
    """The plan's page: whom to approach, the effect, how sure that is, and the assumptions."""
    problem = plan._known_problem
    effects = explanation.effects_table(plan, noun="member")
    sections = [Section("What it does", tables=[replace(effects, note=_terms(plan, origin))])]
    if plan.nodes:
        table = picks_table(plan, picks, origin.filled)
        sections.append(Section("Whom to approach", _about_picks(plan), [table]))
    sections.append(_how_sure(plan, stress))
    if plan.nodes:
        sections.append(Section("In pictures", pictures=_pictures(plan), slim=True))
    sections += [_what_it_assumes(problem, origin), _how_it_was_made(plan, origin)]
    result = [explanation.headline(plan, noun="member"), explanation.reason_to_stop(plan)]
    lead = [
        _action(plan),
        _support(plan),
        " ".join(result).strip(),
        stress.verdict if stress else "",
    ]
    warnings = list(map(_without_flags, origin.warnings))
    if origin.is_drawn:
        warnings.append("The private views are not measured, but drawn at random.")
    whose = "A plan" if problem.campaign.plan is None else "A given plan"
    title = f"{whose} to {_aim(problem)}"
    return as_html(title, "\n".join(filter(None, lead)), sections, warnings, has_contents=False)


def _aim(problem: Problem) -> str:
    weights = weights_of(problem.campaign.objective)
    aims = [f"lower {name.replace('_', ' ')}" for name in MEASURES if name in weights]
    if "overall" in weights:
        aims.insert(0, f"{'raise' if problem.direction > 0 else 'lower'} the overall opinion")
    return " and ".join(aims)


def _action(plan: Plan) -> str:
    """What to do, and to whom."""
    problem = plan._known_problem
    campaign = problem.campaign
    if not plan.nodes:
        return ""
    who, view = _first_names(plan), "their private view"
    if campaign.pin_to is not None:
        view = _PLAIN_OPINIONS.get(campaign.pin_to, f"the opinion {campaign.pin_to:g}")
    if problem.kind == "iop":
        return f"Change the private view of these members: {who}."
    if campaign.resistance_range:
        return f"Change how firmly these members hold to their private view: {who}."
    if campaign.strength is None:
        return f"Get these members to voice {view}, whatever others say: {who}."
    return (
        f"Get these members to heed {view} as a further voice, which weighs "
        f"{campaign.strength:g} where their private view weighs 1: {who}."
    )


def _support(plan: Plan) -> str:
    """How many members are in favour, since a benefit alone tells a manager nothing."""
    problem, (before, after) = plan._known_problem, standings(plan)
    members = counted(int((problem.audience > 0).sum()), "member")
    members += "" if problem.campaign.audience is None else " in the audience"
    return (
        f"Of the {members}, the number who speak in favour is {before.in_favour:,} before the "
        f"plan, and {after.in_favour:,} with it."
    )


def _first_names(plan: Plan) -> str:
    names = labels_with_names(plan._known_problem.network, plan.nodes[:NAMED_AT_THE_TOP])
    if rest := len(plan.nodes) - len(names):
        names.append(f"{rest:,} more")
    return joined(map(printable, names), "and")


def _without_flags(warning: Message) -> str:
    """Word a warning for a reader with no command line, dropping a remedy that names options."""
    if warning.settings != warning.without_remedy.settings:
        warning = warning.without_remedy
    said = warning.spelt(lambda it: f"The option {quoted(it.name.replace('_', ' '))}")
    return said.rstrip(".") + "."


def _terms(plan: Plan, origin: Origin) -> str:
    problem = plan._known_problem
    said = [
        f"Each of the {counted(problem.network.n_nodes, 'member')} voices an opinion, from -1 "
        "(against) to 1 (for).",
        origin.sides,
    ]
    if problem.campaign.audience is None:
        said.append("The overall opinion is their sum.")
    else:
        said.append(
            "The overall opinion is their sum, with a given weight for each member. The audience "
            "is those whose weight is above 0."
        )
    said.append(f"The benefit is {_benefit_in_words(problem)}.")
    if plan.nodes and not problem.objective:
        said.append(
            "The picks' own words are the change in what the picked members themselves say. The "
            "rest of the benefit comes from their effect on others."
        )
    said += [_DEFINITIONS[name] for name in explanation.shown_measures(problem)]
    if plan.upper_bound is not None:
        said.append("A proof holds for this budget, and only if all the assumptions below do.")
    return " ".join(filter(None, said))


def _benefit_in_words(problem: Problem) -> str:
    changes = {name: f"the fall in {name.replace('_', ' ')}" for name in MEASURES}
    changes["overall"] = f"the {'rise' if problem.direction > 0 else 'fall'} in the overall opinion"
    return ", plus ".join(
        changes[name] if weight == 1 else f"{weight:g} times {changes[name]}"
        for name, weight in weights_of(problem.campaign.objective).items()
    )


def _about_picks(plan: Plan) -> str:
    problem = plan._known_problem
    campaign = problem.campaign
    said = [_RESISTANCE] if campaign.resistance_range or campaign.robust else []
    if campaign.plan is not None and not isinstance(campaign.plan, Mapping):
        start = "The given plan only names the members. opmax chose"
        if problem.kind == "iop":
            said.append(f"{start} in which direction to move each, and how far, one at a time.")
        elif campaign.resistance_range:
            said.append(f"{start} whom to make firmer, and whom more open.")
    if plan._own_plan is not None and plan._own_plan.nodes:
        said.append(f"At the same cost, opmax would pick {_first_names(plan._own_plan)}.")
    return " ".join(said)


def _how_sure(plan: Plan, stress: Stress | None) -> Section:
    title = "How sure it is"
    table = explanation.assumptions_table(plan, stress)
    if table is None:
        return Section(
            title, "The plan was not tried under other assumptions, which can matter much."
        )
    note = (
        "Each row after the first changes one assumption, and with it what members say before any "
        f"plan. {table.note} That plan is made for its row alone. {_RESISTANCE} A row with a "
        "resistance gives that same one to everybody."
    )
    if stress and (drawn := [it for it in ASSUMPTIONS if it.trials > 1]):
        means = ", and of ".join(f"{it.trials} trials with {it.name}" for it in drawn)
        note += f" Rows that involve chance are means: of {means}."
    is_robust = plan._known_problem.campaign.robust
    text = (
        "The plan is a hedge. It was made to keep the lowest share of the first four rows as high "
        "as it can, and may give up some gain in each of them for that."
    )
    return Section(title, text if is_robust else "", [replace(table, note=note)])


def _pictures(plan: Plan) -> dict[str, bytes]:
    before, _, after = plan._expressed_opinions
    drawings = {
        "How the gains add up, beside other ways to spend as much. Most listeners takes the "
        "members who are trusted or distrusted by the most.": lambda: beside_baselines_figure(plan),
        "What all the members say, before and after the plan.": (
            lambda: before_and_after_figure(before, after)
        ),
    }
    return {caption: render(draw, "png")[0] for caption, draw in drawings.items()}


def _what_it_assumes(problem: Problem, origin: Origin) -> Section:
    campaign = problem.campaign
    unit = "member" if is_stepwise(problem.kind, campaign) else "unit of opinion moved"
    price = "1" if campaign.costs is None else "that member's given price"
    source = (
        "Resistances follow from the ties: the more a member listens, the lower theirs is."
        if campaign.resistance is None
        else "The resistances were given."
    )
    points = [
        "Members say a blend of their private view and what they hear. They move toward those they "
        "trust, and toward the opposite of those they distrust.",
        f"{_RESISTANCE} {source}",
        "The ties stay as they are, every approach succeeds, and nobody campaigns the other way.",
        f"Each {unit} costs {price}.",
    ]
    if origin.is_fitted:
        points.append("The private views are not measured, but fitted to what members say.")
    return Section("What it assumes", tables=[_members_table(problem, origin)], points=points)


def _members_table(problem: Problem, origin: Origin) -> Display:
    resistances = listeners_resistances(problem)
    counts = {
        "Members": problem.network.n_nodes,
        "Members whose private view is filled in": origin.filled.sum(),
        "Members who may not be approached": (~problem.allowed).sum(),
        "Members with no tie to anybody": isolated_count(problem),
        "Members who listen to nobody, and so say what they think": (
            problem.network.n_nodes - len(resistances)
        ),
        "Members outside the audience": (problem.audience == 0).sum(),
    }
    rows = {label: f"{count:,}" for label, count in counts.items() if count}
    if len(resistances):
        ends = np.quantile(resistances, [0, 0.5, 1])
        for name, value in zip(("Lowest", "Median", "Highest"), ends, strict=True):
            rows[f"{name} resistance of those who listen"] = f"{value:.3g}"
    return Display("", [], [list(map(Entry, row)) for row in rows.items()])


def _how_it_was_made(plan: Plan, origin: Origin) -> Section:
    is_given = plan._known_problem.campaign.plan is not None
    work = "scored the given plan" if is_given else f"used the method {origin.method}"
    made = f"opmax {__version__} {work}, in the Friedkin-Johnsen model."
    if plan.proof:
        made += f" The limit on the benefit is proven by {plan.proof}."
    with_flags = [warning for warning in origin.warnings if warning.settings]
    points = list(filter(None, [*origin.notices, *with_flags, origin.advice]))
    return Section("How it was made", made, points=points, code=printable(origin.command))
