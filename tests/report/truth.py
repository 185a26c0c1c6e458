"""What is true of a plan, by dense solves."""

from dataclasses import dataclass

import numpy as np

from tests.oracles import Mixed


def exactly(values):
    """Without the dense solve's own rounding."""
    return np.where(abs(np.asarray(values)) < 1e-11, 0.0, values)[()]


@dataclass
class Truth:
    """`ends` are the internal opinions that IOP gives `nodes`, or their new resistances."""

    kind: str
    a: np.ndarray
    s: np.ndarray
    options: dict
    nodes: list
    ends: list

    def __post_init__(self):
        names = ("costs", "audience", "exclude", "minimize", "pin_to", "resistance", "strength")
        model = {name: self.options[name] for name in names if name in self.options}
        self.weights = self.options.get("objective", {"overall": 1})
        self.model = model = Mixed(self.a, self.s, self.weights, **model)
        self.pins, self.thinks = self.after(len(self.nodes))
        self.says = exactly(model.expressed())
        self.says_after = exactly(model.expressed(self.pins, self.thinks))
        self.before = exactly(model.audience @ self.says)
        self.overall = exactly(model.audience @ self.says_after)
        self.benefit = self.benefit_after(len(self.nodes))
        self.is_stepwise = self.kind == "eop" or "per_node" in self.options
        lengths = 1 if self.is_stepwise else abs(self.thinks - self.s)[self.nodes]
        self.costs = model.costs[self.nodes] * lengths
        self.spent = self.costs.sum()

    def after(self, turns):
        """The pins and the internal opinions after so many picks."""
        thinks = self.s.copy()
        if "resistance_range" in self.options:
            return dict(zip(self.nodes[:turns], self.ends, strict=False)), thinks
        if self.kind == "eop":
            return self.nodes[:turns], thinks
        thinks[self.nodes[:turns]] = self.ends[:turns]
        return [], thinks

    def benefit_after(self, turns):
        return exactly(self.model.value(*self.after(turns)) - self.model.value())

    def gain(self, turn):
        if self.is_stepwise:
            return exactly(self.benefit_after(turn + 1) - self.benefit_after(turn))
        half_way, move = (self.s + self.thinks) / 2, np.zeros(len(self.s))
        move[self.nodes[turn]] = (self.thinks - self.s)[self.nodes[turn]] / 2
        return exactly(
            self.model.value((), half_way + move) - self.model.value((), half_way - move)
        )

    def measure(self, name):
        alone = Mixed(self.a, self.s, {name: 1})
        values = []
        for thinks, says in ((self.s, self.says), (self.thinks, self.says_after)):
            alone.expressed = lambda *_, says=says: says
            values.append(-alone.value((), thinks) * (alone.value((), thinks) < -1e-20))
        return values

    def standing(self, when):
        """The figures of everybody's opinions, before the plan (0) or after it (1)."""
        says, weights = (self.says, self.says_after)[when], self.model.audience
        overall, counted = (self.before, self.overall)[when], says[weights > 0]
        return {
            "Overall opinion": overall,
            "Mean opinion": overall / (weights.sum() or 1),
            "for": (counted > 0).sum(),
            "against": (counted < 0).sum(),
            "neutral": (counted == 0).sum(),
            "Polarization": self.measure("polarization")[when],
            "Disagreement": self.measure("disagreement")[when],
            "Internal conflict": self.measure("internal_conflict")[when],
        }

    def further_gains(self):
        """What each node that is left would gain as the next pick, whatever its price."""
        rest = [i for i in self.model.allowed if i not in self.nodes]
        if self.kind == "iop":
            return {i: self.model.best_move(self.thinks, i)[1] for i in rest}
        if ends := self.options.get("resistance_range"):
            return {
                i: max(self.model.benefit(self.pins | {i: r}) for r in ends) - self.benefit
                for i in rest
            }
        return {i: self.model.benefit([*self.nodes, i]) - self.benefit for i in rest}

    def optimum(self):
        """For IOP under an objective, the plan's own benefit stands in as a lower bound."""
        if self.kind == "iop":
            return self.benefit
        return self.model.optimum(self.options.get("budget", self.spent))

    def elsewhere(self, a, s, options):
        """The same picks under other assumptions, as far as the same cost takes them."""
        if self.is_stepwise:
            return Truth(self.kind, a, s, options, self.nodes, self.ends)
        ends, left = [], self.spent
        for node, end in zip(self.nodes, self.ends, strict=True):
            price = self.model.costs[node]
            reach = left / price if price else 2
            ends.append(np.clip(end, s[node] - reach, s[node] + reach))
            left = max(left - price * abs(ends[-1] - s[node]), 0)
        return Truth(self.kind, a, s, options, self.nodes, ends)
