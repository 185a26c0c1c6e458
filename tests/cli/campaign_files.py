"""One campaign with most options, as arrays for the oracles and as files for the commands."""

import numpy as np

from tests.conftest import write
from tests.oracles import random_adjacency, random_options

RNG = np.random.default_rng(4)
A, S = random_adjacency(RNG, 12, "dense"), RNG.uniform(-1, 1, 12)
OPTIONS = random_options(RNG, 12, ["costs", "audience", "exclude", "minimize"])


FLAGS = "--costs costs.csv --audience audience.csv --exclude exclude.txt --minimize"


def write_campaign():
    write("net.csv", "".join(f"{i},{j},{A[i, j]}\n" for i, j in np.argwhere(A)))
    for name, values in (("s", S), ("costs", OPTIONS["costs"]), ("audience", OPTIONS["audience"])):
        write(f"{name}.csv", "".join(f"{i},{values[i]}\n" for i in reversed(range(12))))
    write("exclude.txt", "\n".join(OPTIONS["exclude"]))
