"""The signed Friedkin-Johnsen model: where opinions settle, and whose opinion matters."""

from __future__ import annotations

from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from opmax.linalg.system import System
from opmax.linalg.types import Vector
from opmax.model.network import Network, check_network, system_of, with_names
from opmax.model.tie_breaking import ranked, without_noise
from opmax.model.values import node_values
from opmax.options import Campaign, PerNode, Solver

if TYPE_CHECKING:
    import pandas as pd

OUTLIER = 100


def system_for(network: Network, campaign: Campaign) -> System:
    """The equations by which opinions settle under the campaign's options."""
    check_network(network)
    shares = campaign.resistance
    if shares is None:
        return system_of(network, campaign.solver)
    shares = np.full(network.n_nodes, shares) if isinstance(shares, Real) else shares
    return system_of(network, campaign.solver, node_values(network, shares, "resistance"))


def audience_weights(network: Network, audience: object) -> Vector:
    """How much each node's opinion counts: 1 for all, unless there is an `audience`."""
    if audience is None:
        return np.ones(network.n_nodes)
    return node_values(network, audience, "audience weight")


def audience_unit(weights: Vector) -> float:
    """Return the largest weight, capped at OUTLIER times the lower quartile of the positive ones.

    Without the cap, one huge weight would make the effects on all other nodes look like rounding.
    """
    counted = weights[weights > 0]
    if len(counted) == 0 or counted.max() <= OUTLIER * counted.min():
        return float(weights.max())
    return float(min(counted.max(), OUTLIER * np.quantile(counted, 0.25, method="lower")))


def equilibrium(
    network: Network,
    opinions: PerNode,
    *,
    resistance: float | PerNode | None = None,
    solver: Solver = "auto",
) -> Vector:
    """Where the expressed opinions settle when everyone keeps averaging.

        z_i = (s_i + sum_j a_ij z_j) / (1 + d_i),    d_i = sum_j |a_ij|

    That is z = Q s, where Q is the inverse of I + diag(d) - A.

    Parameters
    ----------
    network
        Who listens to whom.
    opinions
        Internal opinions in [-1, 1]: an array in label order, or a dict or Series by label.
    resistance
        The weight that a node gives its own opinion: one number, or one a node. By default it is
        the paper's, 1 / (1 + d_i).
    solver
        "direct" or "iterative" overrides the choice by estimated cost.

    Returns
    -------
    numpy.ndarray
        z, in the order of `network.labels`.

    Examples
    --------
    >>> network = Network.from_scipy([[0, -1], [0, 0]], labels=["critic", "author"])
    >>> equilibrium(network, {"critic": 0, "author": 1})
    array([-0.5,  1. ])

    References
    ----------
    Xu, Hu, Wu and Liu, IJCAI 2020, equation (2) and Proposition 1.
    """
    system = system_for(network, Campaign(resistance=resistance, solver=solver))
    return system.solve(node_values(network, opinions, "opinion"))


def contribution_index(
    network: Network,
    *,
    audience: PerNode | None = None,
    resistance: float | PerNode | None = None,
    solver: Solver = "auto",
) -> Vector:
    """The rise in the overall opinion for a unit rise in each internal opinion.

        g = Q' w

    Here w is the audience, so that the overall opinion is w'z = g's.

    Parameters
    ----------
    network
        Who listens to whom.
    audience
        The weight of each node in the overall opinion. By default, all weigh 1.
    resistance, solver
        As for `equilibrium`.

    Returns
    -------
    numpy.ndarray
        g, in the order of `network.labels`.

    Examples
    --------
    >>> contribution_index(Network.from_scipy([[0, 1], [0, 0]]))
    array([0.5, 1.5])

    References
    ----------
    Xu, Hu, Wu and Liu, IJCAI 2020, Definition 3.
    """
    system = system_for(network, Campaign(resistance=resistance, solver=solver))
    return system.solve(audience_weights(network, audience), transposed=True)


def rank(
    network: Network,
    *,
    audience: PerNode | None = None,
    resistance: float | PerNode | None = None,
    solver: Solver = "auto",
) -> pd.DataFrame:
    """The nodes by the size of their `contribution_index`, largest first.

    Parameters
    ----------
    network
        Who listens to whom.
    audience, resistance, solver
        As for `contribution_index`.

    Returns
    -------
    pandas.DataFrame
        The columns rank, node and contribution, and name if the nodes have names.

    Examples
    --------
    >>> rank(Network.from_scipy([[0, 1], [0, 0]], labels=["fan", "star"]))
       rank  node  contribution
    0     1  star           1.5
    1     2   fan           0.5

    References
    ----------
    Xu, Hu, Wu and Liu, IJCAI 2020, section 3.1.
    """
    return ranking(network, Campaign(audience=audience, resistance=resistance, solver=solver))


def ranking(network: Network, campaign: Campaign) -> pd.DataFrame:
    """`rank`, with the options given as a `Campaign`."""
    import pandas as pd

    system = system_for(network, campaign)
    weights = audience_weights(network, campaign.audience)
    contribution = system.solve(weights, transposed=True)
    order = ranked(np.abs(contribution), unit=audience_unit(weights))
    frame = pd.DataFrame(
        {
            "rank": np.arange(1, len(order) + 1),
            "node": [network.labels[i] for i in order],
            "contribution": contribution[order],
        }
    )
    return with_names(network, frame)


def measures(
    network: Network,
    opinions: PerNode,
    *,
    audience: PerNode | None = None,
    resistance: float | PerNode | None = None,
    solver: Solver = "auto",
) -> dict[str, float]:
    """The overall opinion, and three measures of conflict, at equilibrium.

        overall           = sum_i w_i z_i
        polarization      = sum_i (z_i - mean z)^2
        disagreement      = sum_ij |a_ij| (z_i - sign(a_ij) z_j)^2
        internal_conflict = sum_i (z_i - s_i)^2

    Parameters
    ----------
    network
        Who listens to whom.
    opinions
        Internal opinions in [-1, 1]: an array in label order, or a dict or Series by label.
    audience
        The weights w. By default, all are 1.
    resistance, solver
        As for `equilibrium`.

    Returns
    -------
    dict
        The four values, under those names.

    Examples
    --------
    >>> measures(Network.from_scipy([[0, -1], [0, 0]]), [0, 1])
    {'overall': 0.5, 'polarization': 1.125, 'disagreement': 0.25, 'internal_conflict': 0.25}

    References
    ----------
    Xu, Hu, Wu and Liu, IJCAI 2020, Definition 1, for the overall opinion.
    """
    expressed = equilibrium(network, opinions, resistance=resistance, solver=solver)
    internal = node_values(network, opinions, "opinion")
    return measure(network, internal, expressed, audience_weights(network, audience))


def measure(network: Network, s: Vector, z: Vector, audience: Vector) -> dict[str, float]:
    """The four measures for internal opinions s and expressed opinions z."""
    edges = network.adjacency.tocoo()
    # Along a negative edge, agreeing is what counts as disagreement.
    strain = z[edges.row] - np.sign(edges.data) * z[edges.col]
    unit = float(max(np.abs(s).max(), np.abs(z).max()))

    def squared(differences: Vector) -> Vector:
        return without_noise(differences, unit) ** 2

    return {
        "overall": without_noise(float(audience @ z), unit * audience_unit(audience)),
        "polarization": float(squared(z - z.mean()).sum()),
        "disagreement": float(np.abs(edges.data) @ squared(strain)),
        "internal_conflict": float(squared(z - s).sum()),
    }
