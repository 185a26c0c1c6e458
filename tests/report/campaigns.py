"""Random campaigns with any mix of options, and the commands that ask for them."""

import numpy as np
import pandas as pd

from opmax.option_spec import options_of
from opmax.options import Campaign
from tests import oracles
from tests.conftest import write

OBJECTIVES = [{"polarization": 1}, {"overall": 1, "disagreement": 0.5}, {"overall": 2}]
OBJECTIVES += [{"overall": 1, "polarization": 3, "internal_conflict": 1}]


METHODS = {
    "iop": ["siop"] * 6 + ["rand", "trust", "io", "eo", "degree", "pagerank", "first_two"],
    "eop": ["seop"] * 5 + ["exact", "seop-released", "rand", "io", "iots", "degree", "first_two"],
}


PLUGIN = "def first_two(problem, rng):\n    return [0, 1]\n"


# For each campaign option, how often it is given, and how to draw it for so many nodes.
MIX = {
    "budget": (1, lambda rng, n: float(rng.choice([0, 1, 2, 2, 3, 3, 20]))),
    "costs": (0.35, lambda rng, n: rng.choice([0, 0.5, 1, 1.5, 2.5, 5], n)),
    "exclude": (0.3, lambda rng, n: [str(i) for i in rng.choice(n, 2, replace=False)]),
    "audience": (0.3, lambda rng, n: rng.choice([0, 1, 10], n).astype(float)),
    "minimize": (0.3, lambda rng, n: True),
    "objective": (0.25, lambda rng, n: OBJECTIVES[rng.integers(len(OBJECTIVES))]),
    "pin_to": (0.5, lambda rng, n: float(rng.choice([1, -1, 0, 0.4]))),
    "strength": (0.3, lambda rng, n: float(rng.choice([0.05, 1, 7]))),
    "per_node": (0.4, lambda rng, n: True),
    "plan": (0.3, lambda rng, n: [str(i) for i in rng.permutation(n)[: rng.integers(1, 4)]]),
    "resistance": (0.4, lambda rng, n: rng.choice([0.001, 0.2, 0.7, 1], n if n % 2 else None)),
    "robust": (0.25, lambda rng, n: True),
    "resistance_range": (0.3, lambda rng, n: [(0.1, 0.9), (0.001, 1), (0.5, 0.7)][rng.integers(3)]),
    "certify": (0.3, lambda rng, n: True),
    "time_limit": (0.1, lambda rng, n: 30.0),
    "solver": (0.1, lambda rng, n: str(rng.choice(["direct", "iterative"]))),
}


CLASHES = {
    "robust": ("certify", "objective", "resistance_range", "plan"),
    "resistance_range": ("certify", "objective", "pin_to", "strength"),
}


def campaign(seed):
    rng, kind = np.random.default_rng(seed), ("iop", "eop", "eop")[seed % 3]
    size = int(rng.integers(3, 8))
    a = oracles.random_adjacency(rng, size, rng.choice(oracles.SHAPES)).round(2)
    a[0, 1] = a[0, 1] or 1
    # Round opinions make for neutral nodes, and for picks that change nothing.
    s = rng.choice([-1, -0.5, 0, 0.5, 1], size) if seed % 2 else rng.uniform(-1, 1, size).round(3)
    options = {
        name: draw(rng, size)
        for name, (chance, draw) in MIX.items()
        if rng.random() < chance and kind in (options_of(Campaign)[name].commands or [kind])
    }
    method = str(rng.choice(METHODS[kind]))
    for option, clashes in CLASHES.items():
        if option in options:
            options = {name: value for name, value in options.items() if name not in clashes}
            if option == "robust" or method in ("exact", "seop-released"):
                method = METHODS[kind][0]
    if method in ("exact", "seop-released") or "certify" in options:
        options.pop("objective", None)
    if "overall" not in options.get("objective", "overall"):
        options.pop("minimize", None)
    if "plan" in options:
        method = METHODS[kind][0]
        options["exclude"] = sorted(set(options.get("exclude", [])) - set(options["plan"]))
        if rng.random() < 0.6:
            del options["budget"]
    return kind, a, s, options, method


def command(kind, a, s, options, method):
    np.save("net.npy", a)
    words = [kind, "net.npy", "--method", method]
    words += ["--plugin", write("mine.py", PLUGIN)] if method == "first_two" else []
    for name, value in ({"opinions": s} | options).items():
        words.append("--" + name.replace("_", "-"))
        if isinstance(value, np.ndarray):
            words.append(write(f"{name}.csv", pd.Series(value).to_csv(header=False)))
        elif isinstance(value, list):
            words.append(write(f"{name}.txt", "\n".join(value)))
        elif isinstance(value, dict):
            words.append(",".join(f"{term}={weight}" for term, weight in value.items()))
        elif isinstance(value, tuple):
            words += map(str, value)
        elif value is not True:
            words.append(str(value))
    return words
