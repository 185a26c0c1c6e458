"""A network in each format that opmax reads beside edge lists, for the benchmark."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io, sparse

from opmax import Network


def _by_networkx(name: str) -> Callable[[Network, Path], object]:
    def write(network: Network, path: Path) -> None:
        import networkx

        graph = network.to_networkx()
        if name == "json":
            path.write_text(json.dumps(networkx.node_link_data(graph)))
        else:
            getattr(networkx, f"write_{name}")(graph, path)

    return write


def _frame(network: Network) -> Any:
    import networkx

    return networkx.to_pandas_edgelist(network.to_networkx())


def _dl(network: Network, path: Path) -> None:
    edges = network.adjacency.tocoo()
    header = f"dl n={network.n_nodes} format=edgelist1\ndata:"
    np.savetxt(
        path, np.c_[edges.row + 1, edges.col + 1, edges.data], "%d", header=header, comments=""
    )


# The last word of a name is the file's name.
WRITERS: dict[str, Callable[[Network, Path], object]] = {
    **{name: _by_networkx(name) for name in ("graphml", "gexf", "gml", "pajek", "json", "adjlist")},
    "networkx edges": _by_networkx("edgelist"),
    "dl": _dl,
    "matrix": lambda network, path: np.savetxt(path, network.adjacency.toarray(), "%d"),
    "matrix a.npy": lambda network, path: np.save(path, network.adjacency.toarray()),
    "a.npz": lambda network, path: sparse.save_npz(path, network.adjacency),
    "a.mat": lambda network, path: io.savemat(path, {"A": network.adjacency}),
    "a.parquet": lambda network, path: _frame(network).to_parquet(path),
    "a.xlsx": lambda network, path: _frame(network).to_excel(path, index=False),
}
