"""What a plan does and how sure it is, in words that the terminal and the page share."""

import math

from opmax.errors import counted
from opmax.methods.objectives.quadratic import MEASURES, weights_of
from opmax.methods.plan import Plan, expressed_of, problem_of, steps_of
from opmax.methods.problem import Problem, is_stepwise
from opmax.methods.robustness import SOUND_SHARE, Stress
from opmax.report.display import Display, Entry, amount

# An opinion this close to 0 is on neither side.
NEUTRAL = 1e-9


def aim(plan: Plan) -> str:
    """What a plan is for, as in "lower polarization"."""
    problem = problem_of(plan)
    weights = weights_of(problem.campaign.objective)
    lowered = [name.replace("_", " ") for name in MEASURES if name in weights]
    aims = [f"{'raise' if problem.direction > 0 else 'lower'} the overall opinion"]
    return " and ".join(aims * ("overall" in weights) + [f"lower {name}" for name in lowered])


def _other_measures(plan: Plan) -> list[str]:
    """What becomes of the objective's measures, apart from polarization, which is always told."""
    weights = weights_of(problem_of(plan).campaign.objective)
    if not (names := [name for name in MEASURES[1:] if name in weights]):
        return []
    before, after = plan.measures.values()
    return [
        f"{name.replace('_', ' ').capitalize()} goes from "
        f"{amount(before[name])} to {amount(after[name])}."
        for name in names
    ]


def effects(plan: Plan, noun: str = "node") -> list[str]:
    """Who moves, who changes sides, and what becomes of polarization."""
    if not plan.nodes:
        return []
    problem, steps, lines = problem_of(plan), steps_of(plan), []
    before, after = problem.expressed, expressed_of(plan)
    # IOP's picks count together here, since one by one they would cost a solve each.
    moves = steps.end - steps.start if problem.kind == "eop" else (after - before)[steps.nodes]
    own = float(problem.direction * problem.audience[steps.nodes] @ moves)
    if plan.benefit < 0:
        moved = "the objective" if problem.objective else "the overall opinion"
        lines.append(f"The plan loses: it moves {moved} the wrong way.")
    if plan.benefit > 0 and problem.objective is None:
        lines.append(
            f"The picks' own movement is {own / plan.benefit:.0%} of the benefit, "
            f"and their effect on others {1 - own / plan.benefit:z.0%}."
        )
    rising = int(((before < -NEUTRAL) & (after > NEUTRAL)).sum())
    falling = int(((before > NEUTRAL) & (after < -NEUTRAL)).sum())
    sides = "Nobody changes sides."
    if changing := rising + falling:
        who = f"{counted(changing, noun)} change{'s' * (changing == 1)}"
        sides = f"{who} sides: {rising:,} now for, and {falling:,} now against."
    spreads = (amount(round(len(z) * z.var(), 12)) for z in (before, after))
    return [
        *lines,
        f"{sides} Polarization goes from {' to '.join(spreads)}.",
        *_other_measures(plan),
    ]


def benefit_clause(plan: Plan, benefit: str) -> str:
    """What follows "the overall opinion goes from A to B"."""
    if problem_of(plan).objective is None:
        return f": a benefit of {benefit}."
    return f". The benefit, in the objective, is {benefit}."


def stress_table(stress: Stress) -> Display:
    """A row for each other assumption."""

    def reached(share: float) -> Entry:
        if math.isnan(share):
            return Entry("-")
        tone = "good" if share >= SOUND_SHARE else "mixed" if share >= 0.7 else "bad"
        return Entry(f"{share:z.0%}" if share > -0.005 else "loses", tone=tone)

    rows = [
        [Entry(assumption), Entry(amount(benefit)), Entry(amount(own)), reached(share)]
        for assumption, benefit, own, share in stress.shares.itertuples(index=False)
    ]
    return Display("", ["With", "this plan gains", "a new plan gains", "share"], rows)


def budget_label(problem: Problem) -> str:
    """Under an objective, IOP's curve only adds up one plan. A smaller budget has another."""
    if problem.objective and not is_stepwise(problem.kind, problem.campaign):
        return "Budget spent, adding up the shares of one plan"
    return "Budget spent"
