"""A check for each sentence that opmax says of one."""

import re

import numpy as np
import pytest

from tests.report.truth import exactly

NUMBER = r"(-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?%?)"
ASSUMPTIONS = [f"a resistance of {r}" for r in (0.2, 0.5, 0.8)]
ASSUMPTIONS += ["noisy opinions", "a tenth of the ties dropped"]


def shows(text, value):
    """Whether `text` is `value` to its last digit, and 0 where that is."""
    value = value * (100 if text.endswith("%") else 1)
    digits, _, exponent = text.rstrip("%").replace(",", "").partition("e")
    last = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    shown = float(digits) * 10.0 ** int(exponent or 0)
    if text in ("0%", "90%", "100%", "0"):
        last = 2e-6
    return abs(shown - value) <= last / 2 + 1e-9 * abs(value) and (value != 0 or shown == 0)


class Checker:
    """`own` is the benefit of opmax's plan at the same cost, and `rows` are the stress test's."""

    def __init__(self, truth, own, rows, bound, shares):
        self.truth, self.own, self.rows, self.bound = truth, own, rows, bound
        self.shares = shares  # For a robust plan, its benefit and the plain plan's, by assumption.

    def check(self, text):
        """Every sentence must be one of those below, and true."""
        claims, self.accounted = self.claims(), []
        for sentence in re.split(r"(?<=\.)\s+", text.strip()):
            for pattern, is_true in claims.items():
                if found := re.fullmatch(pattern.replace("#", NUMBER) + r"\.", sentence):
                    assert is_true(*found.groups()), sentence
                    break
            else:
                pytest.fail(f"No check for: {sentence}")

    def claims(self):
        t, own, rows = self.truth, self.own, self.rows
        sides = np.sign(t.says), np.sign(t.says_after)
        rising, falling = (((sides[0] == -x) & (sides[1] == x)).sum() for x in (1, -1))
        change = (t.model.sign * t.model.audience * (t.says_after - t.says))[t.nodes].sum()
        is_plain, budget = t.weights == {"overall": 1}, t.options.get("budget")

        def all_show(*values):
            return lambda *texts: all(shows(*pair) for pair in zip(texts, values, strict=True))

        return {
            "The overall opinion goes from # to #: a benefit of #": lambda *texts: (
                is_plain and all_show(t.before, t.overall, t.benefit)(*texts)
            ),
            "The overall opinion goes from # to #": all_show(t.before, t.overall),
            "The mean opinion goes from # to #": all_show(
                *exactly([t.says.mean(), t.says_after.mean()])
            ),
            "The benefit, in the objective, is #": all_show(t.benefit),
            "The plan loses: it moves the (objective|overall opinion) the wrong way": lambda what: (
                t.benefit < 0 and is_plain == (what != "objective")
            ),
            "The plan gains nothing": lambda: t.benefit == 0,
            r"That takes # \w+, and spends # of #": all_show(len(t.nodes), t.spent, budget),
            r"That takes # \w+, and spends #": all_show(len(t.nodes), t.spent),
            "Stopped early, with # of # spent: (.*)": lambda spent, of, why: (
                all_show(t.spent, budget)(spent, of) and why == t.why_stopped()
            ),
            "The change in what the picks say is # of the benefit, and the change in what others "
            "say #": lambda *texts: all_show(
                *exactly([change / t.benefit, 1 - change / t.benefit])
            )(*texts),
            r"The plan makes # \w+ (firmer|more open): (.*)": lambda count, way, names: (
                shows(count, len(t.changed(way)))
                and re.findall('"(.*?)"', names) == list(map(str, t.changed(way)[:5]))
            ),
            "Of what a plan for one resistance gains, this one gains (.*)": self.has_shares,
            "With the resistance as given, the plain plan gains #, so this one gives up "
            "(?:#|nothing)": self.gives_up,
            "The plan was made for these resistances, so their rows are no independent test": (
                lambda: "robust" in t.options
            ),
            "In the other rows, the new plan is robust too": lambda: "robust" in t.options,
            "Try --robust, which plans for all these resistances at once": lambda: (
                {"robust", "objective", "resistance_range"}.isdisjoint(t.options)
                and any(gain < 0.9 * new > 0 for gain, new in list(rows.values())[:3])
            ),
            "Nobody changes sides": lambda: rising == falling == 0,
            r"# \w+ changes? sides: # from against to for, and # the other way": all_show(
                rising + falling, rising, falling
            ),
            r"# \w+ starts? or stops? being neutral": all_show(
                ((sides[0] == 0) != (sides[1] == 0)).sum()
            ),
            "(Polarization|Disagreement|Internal conflict) goes from # to #": lambda name, *texts: (
                all_show(*t.measure(name.lower().replace(" ", "_")))(*texts)
            ),
            "opmax's own plan at the same cost gains #": lambda text: (
                shows(text, own) and (t.benefit <= 0 or own == 0)
            ),
            "opmax's own plan at the same cost gains #, so this one reaches # of it": lambda *x: (
                all_show(own, t.benefit / own)(*x)
            ),
            "opmax's own plan at the same cost gains #, so this one beats the greedy, which can "
            "miss the optimum": lambda text: shows(text, own) and t.benefit > own + 1e-11,
            r"No plan gains more than # \(the plan is optimal, by .*\)": lambda text: (
                shows(text, t.benefit) and t.optimum() <= t.benefit + 1e-8
            ),
            r"No plan gains more than # \(a gap of #, by [a-z ]*\)(?:, so this is at least # of "
            "the optimum)?": self.bounds,
            "The plan picks nobody, so it changes nothing under any of these assumptions": lambda: (
                not t.nodes and self.account(ASSUMPTIONS, lambda gain, new: gain == 0)
            ),
            "The plan is weak even if all is as assumed: it (.*)": lambda fate: self.befalls(
                fate, t.benefit, own
            ),
            "(The plan fails|The plan depends on .*|It falls short of a new plan): with (.*?), "
            "it (.*)": self.worst,
            "It also loses with (.*)": lambda named: self.account(named, lambda gain, _: gain < 0),
            "It also stays under 90% with (.*)": lambda named: self.account(
                named, lambda gain, new: 0 <= gain < 0.9 * new
            ),
            "The plan holds up: even under the worst of these assumptions, it gains "
            "(?:# of what|more than) a new plan would": lambda share: (
                t.benefit >= 0.9 * own - 1e-9 and self.holds(ASSUMPTIONS, share)
            ),
            "With (.*), it gains(?: at worst)? (?:# of what|more than) a new plan would": (
                self.holds
            ),
            "With (.*), neither it nor a new plan gains anything": lambda named: self.account(
                named, lambda gain, new: gain == new == 0
            ),
            "The benefit itself is # as assumed, and # under each of the others": lambda *x: all(
                all_show(t.benefit, gain)(*x) for gain, _ in rows.values()
            ),
            "The benefit itself is # as assumed, and ranges from # with (.*) to # with (.*)": (
                self.ranges
            ),
        }

    def has_shares(self, listed):
        said, places = zip(*(part.split(" ", 1) for part in listed.split(", ")), strict=True)
        return places == ("as given", "at 0.2", "at 0.5", "at 0.8") and all(
            shows(text, gain / own) if own else text == "n/a"
            for text, (gain, own) in zip(said, self.shares.values(), strict=True)
        )

    def gives_up(self, plain, amount):
        gain, own = self.shares["the resistance as given"]
        return shows(plain, own) and (shows(amount, own - gain) if amount else gain > own - 1e-9)

    def bounds(self, bound, gap, share):
        t, most = self.truth, self.bound
        is_bound = shows(bound, most) and shows(gap, most - t.benefit) and t.optimum() < most + 1e-8
        return is_bound and (not share or float(share[:-1]) / 100 <= t.benefit / most + 1e-9)

    def account(self, named, is_so):
        names = [name for name in ASSUMPTIONS if name in named]
        self.accounted += names
        return names and all(is_so(*self.rows[name]) for name in names)

    def befalls(self, fate, gain, new):
        text, *figures = re.findall(NUMBER, fate)
        if fate.startswith("loses"):
            return gain < 0 and shows(text, -gain)
        if fate.startswith("gains nothing"):
            return gain == 0 < new and shows(text, new)
        pairs = zip([text, *figures], [gain / new, gain, new], strict=True)
        return 0 < gain < 0.9 * new and all(shows(*pair) for pair in pairs)

    def worst(self, lead, name, fate):
        short = [name for name, (gain, new) in self.rows.items() if 0 <= gain < 0.9 * new - 1e-9]
        doubts = {"stubborn": "resistance", "opinions": "noisy", "ties": "ties"}
        if "depends" in lead and any(
            (doubt in lead) != (word in "".join(short)) for doubt, word in doubts.items()
        ):
            return False
        is_loss = lead == "The plan fails"
        return fate.startswith("loses") == is_loss and self.account(
            name, lambda gain, new: self.befalls(fate, gain, new)
        )

    def holds(self, named, share):
        shares = [gain / new for name, (gain, new) in self.rows.items() if name in named and new]
        is_least = shows(share, min(shares)) if share else not shares
        return is_least and self.account(named, lambda gain, new: 0 < gain >= 0.9 * new - 1e-9)

    def ranges(self, assumed, low, low_name, high, high_name):
        gains = [gain for gain, _ in self.rows.values()]
        return (
            shows(assumed, self.truth.benefit)
            and shows(low, min(gains))
            and shows(low, self.rows[low_name][0])
            and shows(high, max(gains))
            and shows(high, self.rows[high_name][0])
        )
