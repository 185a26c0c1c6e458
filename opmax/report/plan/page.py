"""A plan as one page, for a reader who has never heard of the model."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from opmax.analysis.assumptions import ASSUMPTIONS
from opmax.analysis.facts import PlanFacts
from opmax.analysis.stress import TRIALS, Stress
from opmax.linalg.types import Mask
from opmax.methods.objective_weights import MEASURES
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem, is_stepwise
from opmax.model.network import labels_with_names
from opmax.report.canvas import render
from opmax.report.display import Display, Entry
from opmax.report.page import Section, as_html
from opmax.report.plan import explanation
from opmax.report.plan.figures import before_and_after_figure, beside_baselines_figure
from opmax.version import __version__
from opmax.wording import amount, counted, percent, printable

MOST_PICKS = 20
# What concerns more than this share of the members is said at the top of the page.
MANY = 0.1
_RESISTANCE = "Resistance is the share of what a member says that comes from their own view."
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
    warnings: list[str]
    sides: str  # What the user's file says of "for" and "against".
    drawn: str | None  # The distribution, if the opinions are random.
    filled: Mask  # Whose opinion the file lacked.
    is_fitted: bool


def plan_page(
    plan: Plan, facts: PlanFacts, table: pd.DataFrame, stress: Stress | None, origin: Origin
) -> bytes:
    """The picks of `table` with their reasons, what they do, how sure that is, and its grounds."""
    problem = plan._known_problem
    pictures = {
        "How the picks' gains add up, beside two simple ways to spend as much.": render(
            lambda: beside_baselines_figure(plan), "png"
        )[0],
        "What the members say, before and after the plan.": render(
            lambda: before_and_after_figure(facts.says, facts.says_after), "png"
        )[0],
    }
    picks = [_picks_table(problem, facts, table, stress, origin)] if facts.count else []
    sections = [
        Section("Whom to approach", _approach(problem, facts), picks),
        Section("What it does", _effects(facts), pictures=pictures if picks else {}, slim=True),
        _how_sure(facts, stress),
        Section("What it assumes", points=_assumptions(problem, facts, origin)),
        Section(
            "How it was made",
            f"opmax {__version__} read the files like this, and used the method {origin.method}.",
            points=origin.notices,
            code=printable(origin.command),
        ),
    ]
    title = f"A plan to {_aim(problem, facts)}"
    lead = _lead(problem, facts, origin)
    return as_html(title, lead, sections, warnings=_warnings(facts, stress, origin))


def _aim(problem: Problem, facts: PlanFacts) -> str:
    aims = [f"lower {name.replace('_', ' ')}" for name in MEASURES if name in facts.objective]
    if "overall" in facts.objective:
        aims.insert(0, f"{'raise' if problem.direction > 0 else 'lower'} the overall opinion")
    return " and ".join(aims)


def _lead(problem: Problem, facts: PlanFacts, origin: Origin) -> str:
    """Two paragraphs: the terms, and the result."""
    total = "Their sum"
    if problem.campaign.audience is not None:
        total = "Their weighted sum, in which each member has a given weight,"
    terms = [
        f"Each of this network's {counted(len(facts.says), 'member')} voices an opinion, "
        "from -1 (against) to 1 (for).",
        f"{total} is the overall opinion.",
        origin.sides,
    ]
    if problem.objective:
        terms.append(_objective(problem, facts))
    result = f"{explanation.headline(facts)} {explanation.spending(facts, 'member')}"
    return f"{' '.join(filter(None, terms))}\n{result}"


def _objective(problem: Problem, facts: PlanFacts) -> str:
    changes = {name: f"the fall in {name.replace('_', ' ')}" for name in MEASURES}
    changes["overall"] = f"the {'rise' if problem.direction > 0 else 'fall'} in the overall opinion"
    terms = (
        changes[name] if weight == 1 else f"{weight:g} times {changes[name]}"
        for name, weight in facts.objective.items()
    )
    return f"The objective counts {', plus '.join(terms)}."


def _warnings(facts: PlanFacts, stress: Stress | None, origin: Origin) -> list[str]:
    """All that could change the decision."""
    warnings = list(origin.warnings)
    if origin.drawn:
        warnings.append(
            f"The private views are not measured, but drawn at random ({origin.drawn})."
        )
    warnings += [said for count, said in _groups(facts, origin) if count > MANY * len(facts.says)]
    if stress and stress._is_alarming:
        warnings.append(f"{stress.verdict} {_RESISTANCE}")
    return warnings


def _groups(facts: PlanFacts, origin: Origin) -> list[tuple[int, str]]:
    """The members who are guessed at or left out in some way, with a sentence for each way."""
    ways = {
        "Private view not known, and so filled in": int(origin.filled.sum()),
        "May not be approached": facts.excluded,
        "No tie to anybody in the network": facts.unconnected,
        "Not counted in the overall opinion": facts.uncounted,
    }
    members = counted(len(facts.says), "member")
    return [(count, f"{way}: {count:,} of {members}.") for way, count in ways.items() if count]


def _approach(problem: Problem, facts: PlanFacts) -> str:
    campaign = problem.campaign
    view = "their private view" if campaign.pin_to is None else f"the opinion {campaign.pin_to:g}"
    if not facts.count:
        said = "Nobody."
    elif problem.kind == "iop":
        said = "Change these members' private views. They go on listening to others."
    elif campaign.resistance_range:
        said = f"Make these members firmer in their own view, or more open to others. {_RESISTANCE}"
    elif campaign.strength is None:
        said = f"Get these members to voice {view}, whatever others say."
    else:
        said = (
            f"Get these members to hear {view}, and to give that {campaign.strength:g} times the "
            "weight of their own view. They go on listening to others."
        )
    return f"{said} {explanation.stopping(facts)}".strip()


def _picks_table(
    problem: Problem, facts: PlanFacts, table: pd.DataFrame, stress: Stress | None, origin: Origin
) -> Display:
    table = table.head(MOST_PICKS)
    columns = [name for name in ("gain", "own", "others") if name in table]
    rows = []
    for turn, name in enumerate(labels_with_names(problem.network, list(table["node"]))):
        why = _reasons(problem, facts, turn, origin)
        if problem.campaign.costs is not None:
            why.append(f"Costs {explanation.price(table['cost'][turn])}")
        if stress and stress._times_chosen is not None:
            why.append(f"Chosen again in {stress._times_chosen[turn]} of {TRIALS} trials")
        gains = (Entry(amount(table[column][turn])) for column in columns)
        rows.append([Entry(str(turn + 1)), Entry(printable(name), "; ".join(why)), *gains])
    note = "A gain is what the pick adds to the benefit, once those above it are made."
    if problem.objective and not is_stepwise(problem.kind, problem.campaign):
        note = "The changes work together, and each gain is one member's share of the benefit."
    if "own" in table:
        note += " It is the member's own movement at that turn, plus their effect on all others."
    if rest := facts.count - len(rows):
        note += f" The plan has {counted(rest, 'more pick')}, which --out plan.csv lists."
    return Display("", ["", "Who, and why", *map(str.capitalize, columns)], rows, note, (1,))


def _reasons(problem: Problem, facts: PlanFacts, turn: int, origin: Origin) -> list[str]:
    picks = facts.picks
    thinks = f"Thinks {picks.thinks[turn]:z.2f}"
    if origin.filled[picks.nodes[turn]]:
        thinks += " (filled in)"
    if problem.kind == "iop":
        thinks += f", and {picks.thinks_after[turn]:z.2f} after the plan"
    says = f"Says {picks.says[turn]:z.2f}, and {picks.says_after[turn]:z.2f} after the plan"
    heard = f"Trusted by {picks.trusted_by[turn]:,}"
    if picks.distrusted_by[turn]:
        heard += f", and distrusted by {picks.distrusted_by[turn]:,}"
    before, after = picks.resistance[turn], picks.resistance_after[turn]
    if before == after:
        return [thinks, says, heard]
    way = "firmer" if after > before else "more open"
    return [
        f"Make {way}: a resistance of {percent(after)}, from {percent(before)}",
        thinks,
        says,
        heard,
    ]


def _effects(facts: PlanFacts) -> str:
    if not facts.count:
        return "Nothing changes."
    named = (name for name in MEASURES if name == "polarization" or name in facts.objective)
    before, after = map(amount, facts.mean_opinions)
    said = [
        f"The mean opinion goes from {before} to {after}.",
        *explanation.effects(facts, "member"),
    ]
    definitions = [_DEFINITIONS[name] for name in named]
    return " ".join([*said, "Any crossing of 0 counts as a change of sides.", *definitions])


def _how_sure(facts: PlanFacts, stress: Stress | None) -> Section:
    points = explanation.yardsticks(facts)
    if facts.upper_bound is not None:
        points[-1] += " That is proven for this budget, and only if all the assumptions below hold."
    if stress is None:
        text = "The plan was not tried under other assumptions, which can matter much (--stress)."
        return Section("How sure it is", text, points=points)
    drawn = [f"{it.trials} trials with {it.name}" for it in ASSUMPTIONS if it.trials > 1]
    note = (
        "Each row changes one assumption, and makes a new plan for it at the same cost. Where that "
        f"involves chance, the row is a mean: {', '.join(drawn)}. {_RESISTANCE}"
    )
    table = replace(explanation.stress_table(stress), note=note)
    return Section("How sure it is", stress.verdict, [table], points=points)


def _assumptions(problem: Problem, facts: PlanFacts, origin: Origin) -> list[str]:
    campaign = problem.campaign
    points = [
        "Members say a blend of their private view and what they hear. They move toward those they "
        "trust, and toward the opposite of those they distrust (the Friedkin-Johnsen model).",
        _resistance(facts, is_given=campaign.resistance is not None),
        "The ties stay as they are, every approach succeeds, and nobody campaigns the other way.",
    ]
    if origin.is_fitted:
        points.append("The private views are not measured, but fitted to what members say.")
    points += [said for _, said in _groups(facts, origin)]
    unit = "member" if is_stepwise(problem.kind, campaign) else "unit of opinion moved"
    price = "1" if campaign.costs is None else "that member's given price"
    return [*points, f"Each {unit} costs {price}."]


def _resistance(facts: PlanFacts, is_given: bool) -> str:
    if not len(facts.resistances):
        return "No member listens to another, so each says what they think."
    low, median, high = map(percent, np.quantile(facts.resistances, [0, 0.5, 1]))
    share = low if low == high else f"from {low} to {high}, with a median of {median}"
    basis = "That is as given." if is_given else "It follows from what their ties weigh."
    return (
        f"Among those who trust or distrust others ({counted(len(facts.resistances), 'member')}), "
        f"the private view's share of that blend is {share}. {basis}"
    )
