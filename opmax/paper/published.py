"""The numbers printed in Xu, Hu, Wu and Liu (IJCAI 2020). Only the comparison reads them."""

import math

from opmax.datasets.catalog import PAPER

# Stands for ">10x" in Tables 1 and 2, and for ">10k x" in Table 3.
BEYOND = math.inf

TABLES = {
    "iop": {
        "benefit": (273.2, 307.7, 589.9, 981.0),
        "vs_rand": (1.66, 1.91, 3.63, BEYOND),
        "vs_trust": (2.53, 3.05, BEYOND, BEYOND),
        "vs_io": (3.41, 3.23, 2.97, 8.61),
        "vs_eo": (2.55, 2.32, 2.21, 3.96),
    },
    "eop": {
        "benefit": (192.1, 220.6, 65.2, 314.9),
        "vs_rand": (BEYOND, BEYOND, BEYOND, BEYOND),
        "vs_io": (4.99, 5.47, 4.50, 6.92),
        "vs_iots": (1.30, 1.86, 2.87, 3.66),
    },
}
TABLE_NUMBERS = {"iop": 1, "eop": 2}
# The non-optimized SEOP's time over Algorithm 2's.
SPEED_UPS = dict(zip(PAPER, (4700, 7300, BEYOND, BEYOND), strict=True))
ITERATION_MS = dict(zip(PAPER, (13.1, 31.1, 43.9, 93.9), strict=True))
TOLERANCE = 0.05


def column_of(problem: str, column: str) -> dict[str, float]:
    """One printed column, by data set."""
    return dict(zip(PAPER, TABLES[problem][column], strict=True))


def agreeing_range(printed: float) -> tuple[float, float]:
    """Within 5%, or past 10 where the paper prints ">10x"."""
    if printed == BEYOND:
        return 10, math.inf
    return printed * (1 - TOLERANCE), printed * (1 + TOLERANCE)


def agrees(printed: float, ours: float) -> bool:
    """Whether our value reproduces the printed one. NaN is a baseline that gains nothing."""
    low, high = agreeing_range(printed)
    return low < (math.inf if math.isnan(ours) else ours) <= high
