"""A stress test's table, in words."""

from opmax.analysis.advice import could_add
from opmax.analysis.assumptions import ASSUMPTIONS
from opmax.methods.plan import Comparison, Plan
from opmax.model.tie_breaking import EQUAL_WITHIN
from opmax.options import TRIAL_RESISTANCES
from opmax.wording import amount, percent

SOUND_SHARE = 0.9


def falls_short(benefit: float, own_benefit: float) -> bool:
    """Whether a plan loses, or gains clearly less than one made for the same assumptions."""
    return benefit < SOUND_SHARE * own_benefit * (1 - EQUAL_WITHIN)


def verdict_on(plan: Plan, own_benefit: float, rows: list[Comparison]) -> tuple[str, bool]:
    """The verdict, and whether it could change a decision.

    It accounts for every row: the plan loses there, falls short, holds up, or has nothing to gain.
    """
    if not plan.nodes:
        return "The plan picks nobody, so it changes nothing under any of these assumptions.", False
    said = _faults(plan.benefit, own_benefit, rows)
    is_alarming = bool(said) or any(row.benefit < plan.benefit / 2 for row in rows)
    sound = [r for r in rows if r.benefit > 0 and not falls_short(r.benefit, r.own_benefit)]
    idle = [row for row in rows if row.benefit == row.own_benefit == 0]
    if sound:
        said.append(_holding(sound, is_everywhere=not said and not idle))
    if idle:
        said.append(f"With {_either(idle)}, neither it nor a new plan gains anything.")
    said.append(_spread(plan.benefit, rows))
    return " ".join([*said, *_about_robust(plan, rows)]), is_alarming


def _about_robust(plan: Plan, rows: list[Comparison]) -> list[str]:
    campaign = plan._known_problem.campaign
    if campaign.robust:
        return [
            "The plan was made for these resistances, so their rows are no independent test.",
            "In the other rows, the new plan is robust too.",
        ]
    shares = [row.share for row in rows if row.assumption in TRIAL_RESISTANCES]
    if any(falls_short(share, 1) for share in shares) and could_add(plan, "robust"):
        return ["Try --robust, which plans for all these resistances at once."]
    return []


def _faults(benefit: float, own_benefit: float, rows: list[Comparison]) -> list[str]:
    """Where the plan is weak, loses, or falls short."""
    said = []
    if falls_short(benefit, own_benefit):
        said.append(
            f"The plan is weak even if all is as assumed: it {_fate(benefit, own_benefit)}."
        )
    if losing := [row for row in rows if row.benefit < 0]:
        said.append(f"The plan fails: {_fates(losing)}.")
    if short := [r for r in rows if r.benefit >= 0 and falls_short(r.benefit, r.own_benefit)]:
        names = [row.assumption for row in short]
        doubts = dict.fromkeys(it.doubts for it in ASSUMPTIONS if it.name in names)
        lead = (
            "It falls short of a new plan"
            if said
            else f"The plan depends on {' and '.join(doubts)}"
        )
        said.append(f"{lead}: {_fates(short)}.")
    return said


def _fate(benefit: float, own_benefit: float) -> str:
    if benefit < 0:
        return f"loses {amount(-benefit)}"
    if benefit == 0:
        return f"gains nothing, where a new plan gains {amount(own_benefit)}"
    figures = f"{amount(benefit)} against {amount(own_benefit)}"
    return f"gains only {percent(benefit / own_benefit)} of what a new plan would ({figures})"


def _fates(rows: list[Comparison]) -> str:
    """The worst of these rows in full, and the others by name."""
    worst = min(rows, key=lambda row: row.benefit if row.benefit < 0 else row.share)
    others = [row for row in rows if row is not worst]
    fate = f"with {worst.assumption}, it {_fate(worst.benefit, worst.own_benefit)}"
    also = "loses" if worst.benefit < 0 else f"stays under {percent(SOUND_SHARE)}"
    return f"{fate}. It also {also} with {_either(others)}" if others else fate


def _holding(rows: list[Comparison], is_everywhere: bool) -> str:
    # Where a greedy finds nothing, a given plan may still gain. It then has no share.
    least = min((row.share for row in rows if row.own_benefit > 0), default=None)
    reach = "more than" if least is None else f"{percent(least)} of what"
    if is_everywhere:
        return (
            "The plan holds up: even under the worst of these assumptions, "
            f"it gains {reach} a new plan would."
        )
    worst = " at worst" if least is not None and len(rows) > 1 else ""
    return f"With {_either(rows)}, it gains{worst} {reach} a new plan would."


def _either(rows: list[Comparison]) -> str:
    *others, last = (row.assumption for row in rows)
    return f"{', '.join(others)} or {last}" if others else last


def _spread(benefit: float, rows: list[Comparison]) -> str:
    """How far the benefit itself moves, which a good share can hide."""
    lowest = min(rows, key=lambda row: row.benefit)
    highest = max(rows, key=lambda row: row.benefit)
    start = f"The benefit itself is {amount(benefit)} as assumed, and"
    if amount(lowest.benefit) == amount(highest.benefit):
        return f"{start} {amount(lowest.benefit)} under each of the others."
    return (
        f"{start} ranges from {amount(lowest.benefit)} with {lowest.assumption} "
        f"to {amount(highest.benefit)} with {highest.assumption}."
    )
