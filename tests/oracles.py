"""Slow, plain answers that share no code with opmax, and the random cases to ask them about."""

from itertools import combinations

import numpy as np
from scipy.optimize import linprog

SHAPES = ("mixed", "sinks", "isolated", "acyclic", "negative", "positive", "dense", "unit")


def random_adjacency(rng, size, shape="mixed"):
    density = 0.7 if shape == "dense" else min(3.5 / size, 0.5)
    a = rng.uniform(-0.6, 1, (size, size)) * (rng.random((size, size)) < density)
    np.fill_diagonal(a, 0)
    some = rng.random(size) < 0.35
    if shape in ("sinks", "isolated"):
        a[some] = 0
    if shape == "isolated":
        a[:, some] = 0
    variants = {"acyclic": np.triu(a), "negative": -abs(a), "positive": abs(a), "unit": np.sign(a)}
    return variants.get(shape, a)


def random_options(rng, size, names):
    """Keyword arguments that opmax and the oracles both take, apart from `exclude` being labels."""
    options = {
        "costs": rng.uniform(0.2, 2.5, size),
        "audience": rng.uniform(0, 3, size) * (rng.random(size) < 0.7),
        "exclude": [str(i) for i in np.flatnonzero(rng.random(size) < 0.3)],
        "minimize": True,
        "pin_to": float(rng.choice([1, -1, 0, 0.4])),
    }
    if {"resistance", "strength"} & set(names):
        options["resistance"] = rng.choice(
            [rng.uniform(0.02, 1, size).round(1).clip(0.02), 0.3 * np.ones(size)]
        )
        options["strength"] = float(rng.choice([0.05, 1, 7]))
    return {name: options[name] for name in names}


def subsets(items):
    return [chosen for size in range(len(items) + 1) for chosen in combinations(items, size)]


def averaged(a, s):
    """The repeated averaging itself."""
    z = s
    for _ in range(100_000):
        z, previous = (s + a @ z) / (1 + abs(a).sum(axis=1)), z
        if abs(z - previous).max() < 1e-15:
            return z
    raise AssertionError("the averaging did not settle")


def averaged_with_resistance(a, s, r):
    """z = r s + (1 - r) times the mean of what is heard, repeated."""
    d, z = abs(a).sum(axis=1), s
    for _ in range(100_000):
        z, previous = np.where(d > 0, r * s + (1 - r) * (a @ z) / np.where(d > 0, d, 1), s), z
        if abs(z - previous).max() < 1e-15:
            return z
    raise AssertionError("the averaging did not settle")


class Campaign:
    def __init__(
        self, a, s, costs=None, audience=None, exclude=(), minimize=False, pin_to=None,
        resistance=None, strength=None,
    ):  # fmt: skip
        self.a, self.s, self.strength, size = a, s, strength, len(s)
        self.costs = np.ones(size) if costs is None else costs
        self.audience = np.ones(size) if audience is None else audience
        self.allowed = [i for i in range(size) if str(i) not in exclude]
        self.sign = -1 if minimize else 1
        self.targets = s if pin_to is None else np.full(size, pin_to)
        # Every node says own * s + heard @ z.
        d = abs(a).sum(axis=1)
        self.own = 1 / (1 + d) if resistance is None else np.where(d > 0, resistance, 1)
        self.heard = a * ((1 - self.own) / np.where(d > 0, d, 1))[:, None]
        self.before, self._unpinned = self.overall(), self.expressed()

    def overall(self, pinned=(), opinions=None):
        return self.audience @ self.expressed(pinned, opinions)

    def expressed(self, pinned=(), opinions=None):
        if isinstance(pinned, dict):
            return self.with_resistances(pinned)
        pinned, voice = list(pinned), np.zeros(len(self.s))
        # The share of a further voice, which weighs `strength` times the node's own opinion.
        weight = (self.strength or 0) * self.own[pinned]
        voice[pinned] = weight / (1 + weight) if self.strength else 1
        fixed = (1 - voice) * self.own * (self.s if opinions is None else opinions)
        matrix = np.eye(len(voice)) - (1 - voice)[:, None] * self.heard
        return np.linalg.solve(matrix, fixed + voice * self.targets)

    def with_resistances(self, new):
        """What everyone says once the nodes of the dict `new` have those resistances."""
        d, own = abs(self.a).sum(axis=1), self.own.copy()
        own[list(new)] = list(new.values())
        own[self.own == 1] = 1  # Those listen to nobody.
        heard = self.a * ((1 - own) / np.where(d > 0, d, 1))[:, None]
        return np.linalg.solve(np.eye(len(d)) - heard, own * self.s)

    def whole_moves(self):
        """What moving each node alone to the better of -1 and 1 gains."""

        def gain(i, end):
            moved = np.where(np.arange(len(self.s)) == i, end, self.s)
            return self.sign * (self.overall(opinions=moved) - self.before)

        return np.array([max(gain(i, -1), gain(i, 1)) for i in range(len(self.s))])

    def benefit(self, pinned):
        return self.sign * self.audience @ (self.expressed(pinned) - self._unpinned)

    def linear_program(self, budget):
        """IOP's optimum, over the rise and the fall of each opinion."""
        g = self.sign * np.array([self.overall(opinions=unit) for unit in np.eye(len(self.s))])
        room = np.r_[1 - self.s, 1 + self.s] * np.tile(np.isin(range(len(g)), self.allowed), 2)
        limits = [(0, most) for most in room]
        return -linprog(-np.r_[g, -g], [np.tile(self.costs, 2)], [budget], bounds=limits).fun

    def greedy(self, budget):
        """Solves anew for every candidate at every turn."""
        picks, left = [], budget + 1e-12
        while True:
            so_far = self.benefit(picks)
            open_ = [i for i in self.allowed if i not in picks and self.costs[i] <= left]
            gains = {i: self.benefit([*picks, i]) - so_far for i in open_}
            scores = {i: gain / self.costs[i] for i, gain in gains.items() if gain > 1e-10}
            if not scores:
                break
            picks.append(min(i for i in scores if scores[i] > max(scores.values()) - 1e-11))
            left -= self.costs[picks[-1]]
        singles = [[i] for i in self.allowed if self.costs[i] <= budget]
        best = max(singles, key=lambda single: round(self.benefit(single), 10), default=[])
        return best if self.benefit(best) > self.benefit(picks) + 1e-9 else picks

    def optimum(self, budget):
        plans = (
            p for p in subsets(self.allowed) if self.costs[list(p)].sum() <= budget * (1 + 1e-12)
        )
        return max(map(self.benefit, plans))


def algorithm_2(a, s, budget):
    """The paper's Algorithm 2, with the inverse, for sizes that `Campaign.greedy` cannot reach."""
    q, picks = np.linalg.inv(np.diag(1 + abs(a).sum(axis=1)) - a), []
    for _ in range(budget):
        gains = q.sum(axis=0) * (s - q @ s) / q.diagonal()
        if gains.max() < 1e-9:
            break
        picks.append(i := int(np.flatnonzero(gains >= gains.max() * (1 - 1e-10))[0]))
        q += np.outer(q[:, i] / q[i, i], (np.arange(len(s)) == i) - q[i])
    return [str(i) for i in picks]


TERMS = ("overall", "polarization", "disagreement", "internal_conflict")


class Mixed(Campaign):
    """The oracle, with the measures written out."""

    def __init__(self, a, s, objective, **options):
        super().__init__(a, s, **options)
        self.weights = np.array([objective.get(name, 0) for name in TERMS])

    def value(self, pinned=(), opinions=None):
        s, z = self.s if opinions is None else opinions, self.expressed(pinned, opinions)
        strain = (abs(self.a) * (z[:, None] - np.sign(self.a) * z) ** 2).sum()
        terms = self.sign * self.audience @ z, -len(z) * z.var(), -strain, -((z - s) ** 2).sum()
        return self.weights @ terms

    def benefit(self, pinned):
        return self.value(pinned) - self.value()

    def best_move(self, s, node):
        """The end and the gain, from the parabola through three points."""
        low, mid, high = (
            self.value((), np.where(np.arange(len(s)) == node, x, s)) for x in (-1, 0, 1)
        )
        slope, bend = (high - low) / 2, max(mid - (high + low) / 2, 1e-13)
        end = np.clip(slope / (2 * bend), -1, 1)
        return end, mid + slope * end - bend * end**2 - self.value((), s)
