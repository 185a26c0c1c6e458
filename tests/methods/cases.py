"""Random problems, and methods on the state, that several tests of methods share."""

import numpy as np

from tests import oracles

OPTIONS = ("costs", "audience", "exclude", "minimize", "resistance", "pin_to", "strength")


def case(seed, names):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(4, 25))
    a = oracles.random_adjacency(rng, size, oracles.SHAPES[seed % len(oracles.SHAPES)])
    options = oracles.random_options(rng, size, [name for name in names if rng.random() < 0.5])
    return a, rng.uniform(-1, 1, size), options


def by_rate(problem, rng):
    """SIOP."""
    state = problem.start()
    for node in np.argsort(-abs(state.contribution) / problem.costs, kind="stable"):
        if state.gains([node])[0] > 0:
            state.pick(node)
    return state
