"""Statistics of the paper's networks and their contribution indices, which some claims need."""

import numpy as np
import pandas as pd
from scipy.sparse import diags_array
from scipy.sparse.linalg import eigsh

from opmax.datasets.cache import is_cached
from opmax.datasets.catalog import PAPER
from opmax.datasets.load import load_network
from opmax.linalg.types import Sparse
from opmax.model.dynamics import contribution_index
from opmax.model.network import Network
from opmax.model.simpler import simpler_network
from opmax.model.tie_breaking import ranked, without_noise
from opmax.paper.settings import CONFIGS, shipped_settings


def index_figures() -> pd.DataFrame | None:
    """A row for each network and setting, or None unless all are cached. It never downloads."""
    if not all(map(is_cached, PAPER)):
        return None
    rows = []
    for name in PAPER:
        by_scale = {}
        for setting, configs in CONFIGS.items():
            scale = shipped_settings(configs["iop"]).datasets[name].reading.weight_scale
            if scale not in by_scale:
                by_scale[scale] = figures_of(load_network(name, weight_scale=scale))
            rows.append({"dataset": name, "profile": setting} | by_scale[scale])
    return pd.DataFrame(rows)


def figures_of(network: Network) -> dict[str, float]:
    """One network's statistics. "high" is the top 1% by index, "many" is above the mean degree."""
    g = contribution_index(network)
    simple = contribution_index(simpler_network(network, "all"))
    listens_to = np.diff(network.adjacency.indptr)
    listens_to_many = listens_to > listens_to.mean()
    high = ranked(g, count=max(network.n_nodes // 100, 1))
    trust_sums = network.adjacency.sum(axis=0)
    by_trust_sum = pd.Series(g).groupby(trust_sums.round(9))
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
        "spread_at_equal_trust": without_noise(by_trust_sum.agg(np.ptp).max(), 1e4),
        "listening_correlation": np.corrcoef(g, listens_to)[0, 1],
        "high_most_listened_to": listens_to[high].max(),
        "all_most_listened_to": listens_to.max(),
        "least_eigenvalue": _least_eigenvalue(network.adjacency),
    }


def _least_eigenvalue(adjacency: Sparse) -> float:
    """The least eigenvalue of the Laplacian's symmetric part, which Lemma 1 is about."""
    laplacian = diags_array(abs(adjacency).sum(axis=1)) - adjacency
    start = np.random.default_rng(0).random(adjacency.shape[0])
    return eigsh((laplacian + laplacian.T) / 2, k=1, which="SA", v0=start)[0][0]
