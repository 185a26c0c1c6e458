"""What a plan does and how sure it is, in words that the terminal and the page share."""

import math

from opmax.errors import counted
from opmax.methods.plan import Plan, expressed_of, problem_of, steps_of
from opmax.methods.robustness import SOUND_SHARE, Stress
from opmax.report.display import Display, Entry, amount

# An opinion this close to 0 is on neither side.
NEUTRAL = 1e-9


def effects(plan: Plan, noun: str = "node") -> list[str]:
    """Who moves, who changes sides, and what becomes of polarization."""
    if not plan.nodes:
        return []
    problem, steps, lines = problem_of(plan), steps_of(plan), []
    before, after = problem.expressed, expressed_of(plan)
    # IOP's picks count together here, since one by one they would cost a solve each.
    moves = steps.end - steps.start if problem.kind == "eop" else (after - before)[steps.nodes]
    own = float(problem.direction * problem.audience[steps.nodes] @ moves)
    if plan.benefit > 0:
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
    return [*lines, f"{sides} Polarization goes from {' to '.join(spreads)}."]


def stress_table(stress: Stress) -> Display:
    """A row for each other assumption."""

    def reached(share: float) -> Entry:
        if math.isnan(share):
            return Entry("-")
        tone = "good" if share >= SOUND_SHARE else "mixed" if share >= 0.7 else "bad"
        return Entry(f"{share:.0%}", tone=tone)

    rows = [
        [Entry(assumption), Entry(amount(benefit)), Entry(amount(own)), reached(share)]
        for assumption, benefit, own, share in stress.shares.itertuples(index=False)
    ]
    return Display("", ["With", "this plan gains", "a new plan gains", "share"], rows)
