"""A small network, drawn with its signs, its nodes' values and a plan's picks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from scipy.sparse.csgraph import shortest_path

from opmax.linalg.types import Matrix, Vector
from opmax.model.network import Network, labels_with_names
from opmax.report.canvas import COLOURS
from opmax.report.labels import place_labels, short_labels

MOST_NODES, NAME_LENGTH = 60, 18
TRUST: dict[str, Any] = {"color": "#777777", "linestyle": "-"}
DISTRUST: dict[str, Any] = {"color": COLOURS[1], "linestyle": (0, (3, 2))}


def layout(network: Network) -> Matrix:
    """Lay out the nodes by stress majorization on path lengths. Negative edges count as longer."""
    lengths = network.adjacency.copy()
    lengths.data = np.where(lengths.data > 0, 1.0, 1.6)
    wanted = shortest_path(lengths, directed=False)
    wanted[np.isinf(wanted)] = wanted[np.isfinite(wanted)].max() + 1
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    solve, best = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights), []
    for seed in range(8):
        places = np.random.default_rng(seed).normal(size=(len(wanted), 2))
        for _ in range(150):
            apart = np.maximum(np.linalg.norm(places[:, None] - places, axis=2), 1e-9)
            pull = weights * wanted / apart
            places = solve @ (np.diag(pull.sum(axis=1)) - pull) @ places
        best.append(((weights * (apart - wanted) ** 2).sum(), places))
    places = min(best, key=lambda found: found[0])[1]
    return places @ np.linalg.svd(places, full_matrices=True)[2].T  # Widest from left to right.


def draw_edges(axes: Any, network: Network, places: Matrix, radius: float) -> None:
    """Arrows from source to target, which stop `radius` points short of the nodes."""
    edges = network.adjacency.tocoo()
    for source, target, weight in zip(edges.row, edges.col, edges.data, strict=True):
        arrow = FancyArrowPatch(
            places[source],
            places[target],
            arrowstyle="-|>",
            mutation_scale=7,
            shrinkA=radius,
            shrinkB=radius,
            linewidth=0.4 + 0.8 * min(abs(weight), 1),
            connectionstyle=f"arc3,rad={0.12 if network.adjacency[target, source] else 0}",
            alpha=0.85 if edges.nnz < 100 else 0.4,
            **(TRUST if weight > 0 else DISTRUST),
        )
        axes.add_patch(arrow)
    axes.set_axis_off()


def draw_names(axes: Any, network: Network, places: Matrix, picks: Sequence[str]) -> None:
    """Label every node. The picks are labelled first, so they get the nearest positions."""
    first = [network._positions[label] for label in picks]
    order = np.array([*first, *np.setdiff1d(np.arange(network.n_nodes), first)], dtype=int)
    edges = network.adjacency.tocoo()
    names = short_labels(labels_with_names(network, network.labels), NAME_LENGTH)
    lines = np.linspace(places[edges.row[:300]], places[edges.col[:300]], 16)
    place_labels(axes, [names[i] for i in order], places[order], 8.5, lines)


def draw_network(
    axes: Any, network: Network, values: Vector, label: str, picks: Sequence[str]
) -> Matrix:
    """Nodes coloured by `values`, and the picks ringed and numbered. Returns the nodes' places."""
    places, reach = layout(network), max(np.abs(values).max(), 1)
    draw_edges(axes, network, places, radius=8)
    colours = ScalarMappable(Normalize(-reach, reach), "RdBu")
    axes.scatter(
        *places.T, s=170, c=colours.to_rgba(values), edgecolors="#555555", linewidths=0.5, zorder=3
    )
    for step, node in enumerate(map(network._positions.__getitem__, picks), 1):
        axes.scatter(
            *places[node], s=230, facecolors="none", edgecolors="black", linewidths=1.8, zorder=4
        )
        ink = "white" if abs(values[node]) > 0.55 * reach else "black"
        axes.text(
            *places[node],
            str(step),
            ha="center",
            va="center_baseline",
            weight="bold",
            color=ink,
            zorder=5,
        )
    axes.margins(0.16, 0.1)
    axes.figure.colorbar(colours, ax=axes, label=label, shrink=0.6, aspect=25)
    keys = [Line2D([], [], label="trusts", **TRUST), Line2D([], [], label="distrusts", **DISTRUST)]
    ring = Line2D(
        [],
        [],
        marker="o",
        linestyle="",
        color="black",
        markerfacecolor="none",
        markeredgewidth=1.5,
        label="picks, in order",
    )
    axes.legend(
        handles=[*keys, ring] if picks else keys,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=3,
    )
    return places
