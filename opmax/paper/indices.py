"""Figures about the contribution indices of the paper's networks, which some claims need."""

import numpy as np
import pandas as pd

from opmax.datasets.cache import is_cached
from opmax.datasets.catalog import PAPER
from opmax.datasets.load import load_network
from opmax.model.dynamics import contribution_index
from opmax.model.network import Network
from opmax.model.simpler import simpler_network
from opmax.model.tie_breaking import ranked, without_noise

# The adjusted setting divides Elec's votes by 10, and leaves the other networks as they are.
_ADJUSTED_SCALES = {"elec": 10}


def index_figures() -> pd.DataFrame | None:
    """A row for each network and setting. None unless all are at hand: it never downloads."""
    if not all(map(is_cached, PAPER)):
        return None
    rows = []
    for name in PAPER:
        described = adjusted = figures_of(load_network(name))
        if name in _ADJUSTED_SCALES:
            adjusted = figures_of(load_network(name, weight_scale=_ADJUSTED_SCALES[name]))
        rows.append({"dataset": name, "profile": "described"} | described)
        rows.append({"dataset": name, "profile": "published"} | adjusted)
    return pd.DataFrame(rows)


def figures_of(network: Network) -> dict[str, float]:
    """Here a node is "high" in the top hundredth by index, and "many" is above the mean degree."""
    g = contribution_index(network)
    simple = contribution_index(simpler_network(network, "all"))
    listens_to = np.diff(network.adjacency.indptr)
    listens_to_many = listens_to > listens_to.mean()
    high = ranked(g, count=max(network.n_nodes // 100, 1))
    trust_sums = network.adjacency.sum(axis=0)
    return {
        "least": g.min(),
        "largest": g.max(),
        "simple_spread": without_noise(np.ptp(simple), 1e4),
        "mean": g.mean(),
        "mean_size": np.abs(g).mean(),
        # 1 if all indices have one size, and near 0 if a few nodes have it all.
        "density": np.abs(g).mean() ** 2 / (g**2).mean(),
        "trust_correlation": np.corrcoef(g, trust_sums)[0, 1],
        "high_listening_to_many": listens_to_many[high].mean(),
        "all_listening_to_many": listens_to_many.mean(),
        "has_weights": float(np.ptp(np.abs(network.adjacency.data)) > 0),
    }
