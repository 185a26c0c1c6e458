"""The verdicts on a claim, and the rule that keeps random variation from deciding one."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from opmax.report.display import ratio

HOLDS, AS_MEANT, WEAKER, FAILS = "holds", "holds as meant", "weaker than printed", "fails"
NOT_CHECKED = "not checked"


class Finding(NamedTuple):
    """A verdict, and the figures behind it."""

    verdict: str
    evidence: str


def finding(evidence: str, *, is_untrue: Any, is_weaker: Any = False) -> Finding:
    """The verdict is "fails" or "weaker" if that condition holds anywhere, such as on one network.

    A condition on a mean must be met by its whole interval, so callers pass the end of the
    interval that favours the paper.
    """
    if np.any(is_untrue):
        return Finding(FAILS, evidence)
    return Finding(WEAKER if np.any(is_weaker) else HOLDS, evidence)


def span(values: Iterable[float], show: Callable[[float], str] = ratio) -> str:
    """From the least value to the largest, in words.

    >>> span([3, 1.5, 2]), span([2, 2.001])
    ('1.50x to 3.00x', '2.00x')
    """
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(map(show, (ordered[0], ordered[-1]))))


def whole_percent(share: float) -> str:
    """Format a share as a whole percentage, the precision used throughout the comparison."""
    return f"{share:z.0%}"
