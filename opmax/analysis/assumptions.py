"""The other assumptions under which `--stress` tries a plan.

The trials, their count, the verdict, the page and the help all follow from this table. Nothing
heavy is imported here, as `--help` reads it.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from opmax.options import TRIAL_RESISTANCES

if TYPE_CHECKING:
    from opmax.analysis.trials import Variations
    from opmax.methods.problem import Problem


class Assumption(NamedTuple):
    """One changed assumption. Sentences put `name` after "with", and `doubts` after "depends on".

    `change` makes the problem for one trial. An assumption that draws at random has several trials.
    """

    name: str
    trials: int
    doubts: str
    change: Callable[[Variations], Problem]


def _resistance(name: str, value: float) -> Assumption:
    return Assumption(name, 1, "how stubborn people are", lambda it: it.changed(resistance=value))


ASSUMPTIONS = (
    *(_resistance(name, value) for name, value in TRIAL_RESISTANCES.items()),
    Assumption("noisy opinions", 5, "the exact opinions", lambda it: it.with_noisy_opinions()),
    Assumption(
        "a tenth of the ties dropped", 5, "the exact ties", lambda it: it.with_fewer_edges(0.1)
    ),
)
