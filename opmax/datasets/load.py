"""A network from a name or a path."""

import logging
import os
from dataclasses import replace
from pathlib import Path

from opmax.datasets import catalog
from opmax.datasets.cache import fetch
from opmax.datasets.generator import generate_network
from opmax.errors import OpmaxError, quoted, suggest
from opmax.formats.networks.read import network_of, read_network
from opmax.formats.source import Source, read_source
from opmax.model.interop import edges_of_matrix
from opmax.model.network import Network
from opmax.options import Columns, Duplicates, Reading

log = logging.getLogger("opmax")
DEMO_SIZE = (600, 4000)


def load_network(
    name_or_path: str | os.PathLike[str],
    *,
    columns: Columns | None = None,
    weight_scale: float | None = None,
    duplicates: Duplicates | None = None,
    undirected: bool = False,
    reverse: bool = False,
) -> Network:
    """A named data set, fetched if need be, or the network in a file.

    What was dropped, merged or rescaled is in `network.notes`, and for a file also logged.

    Parameters
    ----------
    columns
        The source, target and (optional) weight columns, by heading or by number from 1.
    weight_scale
        What to divide the weights by. By default, the largest in size if that is above 1.
    duplicates
        Which weight a repeated pair gets: "last" (the default), "first", "mean", "sum" or "error".
    undirected, reverse
        Each edge holds both ways; each edge points from the influencer to the listener.

    Examples
    --------
    >>> load_network("demo").n_nodes
    600
    """
    reading = Reading(
        columns=columns, weight_scale=weight_scale, duplicates=duplicates,
        undirected=undirected, reverse=reverse,
    )  # fmt: skip
    network = open_network(name_or_path, reading)
    if network.notes and name_or_path not in catalog.names():
        log.warning("%s: %s.", name_or_path, "; ".join(network.notes))
    return network


def open_network(place: str | os.PathLike[str], reading: Reading | None = None) -> Network:
    """`load_network` for callers who report the notes themselves."""
    reading = reading or Reading()
    wanted = catalog.DATASETS.get(place) if isinstance(place, str) else None
    if reading.columns and (place == catalog.DEMO or (wanted and wanted.parser)):
        raise OpmaxError(f"{place} has no columns to choose. Leave out --columns.")
    if place == catalog.DEMO:
        return reread(generate_network(*DEMO_SIZE), reading)
    if wanted is None:
        check_exists(place)
        return read_network(Path(place), reading)
    reading = replace(reading, duplicates=reading.duplicates or wanted.duplicates)
    path = fetch(str(place))
    if wanted.parser is None:
        return read_network(path, reading)
    source = read_source(path)
    return network_of(source, wanted.parser(source), reading)


def reread(network: Network, rules: Reading) -> Network:
    """A generated network as if it had been read from a file under `rules`."""
    if replace(rules, duplicates=None) == Reading():
        return network
    edges = edges_of_matrix(network.adjacency, network.labels)
    return network_of(Source("the generated network", b""), edges, rules)


def check_exists(place: str | os.PathLike[str]) -> None:
    """Refuse what is neither a file nor standard input, with a hint at a misspelt name."""
    if not isinstance(place, str | os.PathLike):
        raise OpmaxError(f"Expected a name or a path, not a {type(place).__name__}.")
    path = Path(place)
    if str(place) != "-" and not os.path.exists(path):  # noqa: PTH110  # Never raises.
        if path.suffix:
            raise OpmaxError(f"{path}: there is no such file. Check the path.")
        hint = suggest(path.name, catalog.names())
        raise OpmaxError(f"{quoted(path.name)} is neither a file nor a data set. {hint}")
