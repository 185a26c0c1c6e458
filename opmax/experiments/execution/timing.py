"""The paper's Table 3: the time of a pick, for SEOP and for what it replaces."""

import copy
import time
from typing import Any

import numpy as np

from opmax.experiments.execution.reference_solvers import dense_algorithm_2
from opmax.linalg.types import Vector
from opmax.methods.api import seop
from opmax.model.network import Network, system_of
from opmax.options import Campaign

TIMED_PICKS = 20


def time_picks(
    network: Network, draws: list[Vector], campaign: Campaign, candidates: int
) -> dict[str, Any]:
    """One row of Table 3: SEOP's cold-start median over `draws`, and the others on `draws[0]`."""
    setups, pickings, plans = [], [], []
    budget = int(campaign.budget or 0)
    for opinions in draws:
        cold = copy.copy(network)
        started = time.perf_counter()
        system_of(cold, campaign.solver).inverse  # noqa: B018
        setups.append(time.perf_counter() - started)
        plans.append(seop(cold, opinions, budget, solver=campaign.solver))
        pickings.append((time.perf_counter() - started - setups[-1]) / max(len(plans[-1].nodes), 1))
    dense = dense_algorithm_2(network, draws[0], budget, candidates, TIMED_PICKS)
    picks = max(len(dense.nodes), 1)
    setup, pick = float(np.median(setups)), float(np.median(pickings))
    non_optimized = dense.seconds_a_candidate * network.n_nodes
    return {
        "nodes": network.n_nodes,
        "seop_setup_ms": 1e3 * setup,
        "seop_pick_ms": 1e3 * pick,
        "dense_setup_ms": 1e3 * dense.setup_seconds,
        "dense_pick_ms": 1e3 * dense.picking_seconds / picks,
        "non_optimized_pick_ms_extrapolated": 1e3 * non_optimized,
        "non_optimized_vs_dense": non_optimized * picks / dense.picking_seconds,
        "dense_vs_seop": dense.seconds / (setup + pick * picks),
        "same_picks": dense.nodes == plans[0].nodes,
    }
