"""A plan's facts as sentences, which the terminal, the page and the notebook share."""

from collections.abc import Callable

from opmax.analysis.facts import PlanFacts
from opmax.analysis.stress import Stress
from opmax.analysis.verdict import falls_short
from opmax.methods.objective_weights import MEASURES, is_plain
from opmax.methods.problem import Problem, is_stepwise
from opmax.options import TRIAL_RESISTANCES
from opmax.report.display import Display, Entry, at_least
from opmax.wording import amount, counted, listed, money, percent

Show = Callable[[float], str]


def summary(facts: PlanFacts, show: Show = amount) -> list[str]:
    """All that there is to say, a line each. `show` formats the benefits."""
    return [headline(facts, show), spending(facts), *effects(facts), *yardsticks(facts, show)]


def headline(facts: PlanFacts, show: Show = amount) -> str:
    """The overall opinion, and the benefit."""
    overall = f"The overall opinion goes from {show(facts.before)} to {show(facts.after)}"
    if is_plain(facts.objective):
        said, moved = f"{overall}: a benefit of {show(facts.benefit)}.", "the overall opinion"
    else:
        said = f"{overall}. The benefit, in the objective, is {show(facts.benefit)}."
        moved = "the objective"
    if facts.benefit < 0:
        return f"{said} The plan loses: it moves {moved} the wrong way."
    return f"{said} The plan gains nothing." if facts.benefit == 0 else said


def spending(facts: PlanFacts, noun: str = "node") -> str:
    """How many picks there are, and what they cost."""
    budget = "" if facts.budget is None else f" of {price(facts.budget)}"
    return f"That takes {counted(facts.count, noun)}, and spends {price(facts.spent)}{budget}."


def stopping(facts: PlanFacts) -> str:
    """Why some of the budget is left, if any is."""
    if not facts.why_stopped or facts.budget is None:
        return ""
    spent = f"{price(facts.spent)} of {price(facts.budget)} spent"
    return f"Stopped early, with {spent}: {facts.why_stopped}."


def price(cost: float) -> str:
    """A cost or a budget, less the digits that only arithmetic gave it."""
    return money(round(cost, 4) if cost >= 1 else float(f"{cost:.6g}"))


def effects(facts: PlanFacts, noun: str = "node") -> list[str]:
    """Who moves, who changes sides, and what becomes of polarization and the objective's terms."""
    if not facts.count:
        return []
    lines = []
    if facts.own_part is not None:
        lines.append(
            f"The change in what the picks say is {percent(facts.own_part)} of the benefit, "
            f"and the change in what others say {percent(1 - facts.own_part)}."
        )
    lines.append(_side_changes(facts, noun))
    for way, names in (("firmer", facts.firmer), ("more open", facts.more_open)):
        if names:
            lines.append(f"The plan makes {counted(len(names), noun)} {way}: {listed(names, 5)}.")
    for name in MEASURES:
        if name == "polarization" or name in facts.objective:
            before, after = (amount(values[name]) for values in facts.measures.values())
            lines.append(f"{name.replace('_', ' ').capitalize()} goes from {before} to {after}.")
    return lines


def _side_changes(facts: PlanFacts, noun: str) -> str:
    changing = facts.now_for + facts.now_against
    said = "Nobody changes sides."
    if changing:
        said = (
            f"{counted(changing, noun)} {'changes' if changing == 1 else 'change'} sides: "
            f"{facts.now_for:,} from against to for, and {facts.now_against:,} the other way."
        )
    if facts.past_neutral:
        verb = "starts or stops" if facts.past_neutral == 1 else "start or stop"
        said += f" {counted(facts.past_neutral, noun)} {verb} being neutral."
    return said


def yardsticks(facts: PlanFacts, show: Show = amount) -> list[str]:
    """How the benefit compares with that of opmax's own plan, and with a proven bound."""
    lines = _robustness(facts, show) if facts.comparisons else []
    if facts.own_benefit is not None:
        line = f"opmax's own plan at the same cost gains {show(facts.own_benefit)}"
        if facts.beats_greedy:
            line += ", so this one beats the greedy, which can miss the optimum"
        elif facts.share is not None and facts.share > 0:
            line += f", so this one reaches {percent(facts.share)} of it"
        lines.append(f"{line}.")
    if facts.upper_bound is not None and facts.gap is not None:
        gap = "the plan is optimal" if facts.guarantee == 1 else f"a gap of {show(facts.gap)}"
        line = f"No plan gains more than {show(facts.upper_bound)} ({gap}, by {facts.proof})"
        if facts.guarantee and facts.guarantee < 1:
            line += f", so this is at least {at_least(facts.guarantee)} of the optimum"
        lines.append(f"{line}.")
    return lines


def _robustness(facts: PlanFacts, show: Show) -> list[str]:
    places = ["as given", *(f"at {resistance}" for resistance in TRIAL_RESISTANCES.values())]
    shares = ", ".join(
        f"{percent(row.share) if row.own_benefit else 'n/a'} {place}"
        for row, place in zip(facts.comparisons, places, strict=True)
    )
    plain = show(facts.comparisons[0].own_benefit)
    given_up = facts.given_up or 0
    price = f"gives up {show(given_up)}" if given_up > 0 else "gives up nothing"
    return [
        f"Of what a plan for one resistance gains, this one gains {shares}.",
        f"With the resistance as given, the plain plan gains {plain}, so this one {price}.",
    ]


def stress_table(stress: Stress) -> Display:
    """A row for each other assumption."""

    def reached(benefit: float, own_benefit: float, share: float) -> Entry:
        if benefit < 0:
            return Entry("loses", tone="bad")
        if not own_benefit:
            return Entry("-")
        if falls_short(benefit, own_benefit):
            return Entry(percent(share), tone="mixed" if share >= 0.7 else "bad")
        return Entry(percent(share), tone="good")

    rows = [
        [
            Entry(assumption),
            Entry(amount(benefit)),
            Entry(amount(own)),
            reached(benefit, own, share),
        ]
        for assumption, benefit, own, share in stress.shares.itertuples(index=False)
    ]
    return Display("", ["With", "this plan gains", "a new plan gains", "share"], rows)


def budget_label(problem: Problem) -> str:
    """Under an objective, IOP's curve only adds up one plan. A smaller budget has another."""
    if problem.objective and not is_stepwise(problem.kind, problem.campaign):
        return "Budget spent, adding up the shares of one plan"
    return "Budget spent"
