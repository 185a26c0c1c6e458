"""Opinion maximization in signed, directed, weighted social networks.

The names below are the whole public interface; the submodules are internal. They load on first
use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from opmax.errors import OpmaxError
from opmax.version import __version__

if TYPE_CHECKING:
    from opmax.analysis.stress import Stress, stress
    from opmax.datasets.generator import generate_network
    from opmax.datasets.load import load_network
    from opmax.methods.adaptive.state import CampaignState
    from opmax.methods.api import seop, siop
    from opmax.methods.lookup import register_method
    from opmax.methods.plan import Plan
    from opmax.methods.problem import Problem
    from opmax.model.distributions import register_distribution, sample_opinions
    from opmax.model.dynamics import contribution_index, equilibrium, measures, rank
    from opmax.model.estimation import Estimate, estimate_opinions
    from opmax.model.network import Network
    from opmax.workflow import run

__all__ = [
    "CampaignState",
    "Estimate",
    "Network",
    "OpmaxError",
    "Plan",
    "Problem",
    "Stress",
    "__version__",
    "contribution_index",
    "equilibrium",
    "estimate_opinions",
    "generate_network",
    "load_network",
    "measures",
    "rank",
    "register_distribution",
    "register_method",
    "run",
    "sample_opinions",
    "seop",
    "siop",
    "stress",
]

_HOMES = {
    "datasets.generator": ["generate_network"],
    "datasets.load": ["load_network"],
    "methods.adaptive.state": ["CampaignState"],
    "methods.api": ["seop", "siop"],
    "methods.lookup": ["register_method"],
    "methods.plan": ["Plan"],
    "methods.problem": ["Problem"],
    "analysis.stress": ["Stress", "stress"],
    "model.distributions": ["register_distribution", "sample_opinions"],
    "model.dynamics": ["contribution_index", "equilibrium", "measures", "rank"],
    "model.estimation": ["Estimate", "estimate_opinions"],
    "model.network": ["Network"],
    "workflow": ["run"],
}


def _load(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"opmax.{home}"), name)
    raise AttributeError(f"module 'opmax' has no attribute {name!r}")


if not TYPE_CHECKING:  # A type checker would let every misspelt name pass.
    __getattr__ = _load


def __dir__() -> list[str]:
    return __all__
