"""Pickles from releases 1.2 and 1.3 look for these classes here. Nothing else may import this."""

import sys

from opmax.methods.adaptive.objective_state import ObjectiveMoves, ObjectivePins
from opmax.methods.objective import Objective

__all__ = ["Objective", "ObjectiveMoves", "ObjectivePins"]

# In those releases this was a package, with these modules.
for _name in ("quadratic", "states", "objective_state"):
    sys.modules[f"{__name__}.{_name}"] = sys.modules[__name__]
