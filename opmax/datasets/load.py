"""A network from a name or a path."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from opmax.datasets import catalog
from opmax.datasets.cache import fetch
from opmax.datasets.generator import generate_network
from opmax.errors import OpmaxError, quoted, suggest
from opmax.formats.networks.read import network_of, read_edges
from opmax.formats.source import Source
from opmax.formats.unpacking import read_source, split_place
from opmax.model.edges import EdgeList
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
    recode: Mapping[Any, float] | None = None,
    labels: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
) -> Network:
    """A named data set, fetched if need be, or the network in a file.

    FILE::PART picks a sheet, an archive's member, a MATLAB variable or a relation.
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
    recode
        Weights for words, or for other numbers, as in `{"foe": -1}` or `{2: -1}`.
    labels
        The attribute that names the nodes of a graph file.
    format, encoding
        Override what is recognized, as in "matrix" and "cp1250".

    Examples
    --------
    >>> load_network("demo").n_nodes
    600
    """
    reading = Reading(
        columns=columns, weight_scale=weight_scale, duplicates=duplicates,
        undirected=undirected, reverse=reverse, recode=recode, labels=labels, format=format,
        encoding=encoding,
    )  # fmt: skip
    network = open_network(name_or_path, reading)
    if network.notes and name_or_path not in catalog.names():
        log.warning("%s: %s.", name_or_path, "; ".join(network.notes))
    return network


def open_network(place: str | os.PathLike[str], reading: Reading | None = None) -> Network:
    """`load_network` for callers who report the notes themselves."""
    reading = reading or Reading()
    if place == catalog.DEMO:
        return reread(generate_network(*DEMO_SIZE), reading)
    source, reading = open_source(place, reading)
    return network_of(source, listed_edges(place, source, reading), reading)


def open_source(place: str | os.PathLike[str], reading: Reading) -> tuple[Source, Reading]:
    """The content of a file or a data set, and `reading` with any data set's own defaults."""
    if (wanted := catalog.DATASETS.get(place) if isinstance(place, str) else None) is None:
        check_exists(place)
        return read_source(place), reading
    duplicates = reading.duplicates or wanted.duplicates
    return read_source(fetch(str(place))), replace(reading, duplicates=duplicates)


def listed_edges(place: str | os.PathLike[str], source: Source, reading: Reading) -> EdgeList:
    """The edges as the file lists them."""
    wanted = catalog.DATASETS.get(place) if isinstance(place, str) else None
    if wanted is None or wanted.parser is None:
        return read_edges(source, reading)
    _refuse_file_options(str(place), reading)
    return wanted.parser(source)


def _refuse_file_options(name: str, reading: Reading) -> None:
    for option in ("columns", "labels", "format"):
        if getattr(reading, option):
            raise OpmaxError(f"{name} has no {option} to choose. Leave out --{option}.")


def reread(network: Network, rules: Reading) -> Network:
    """A generated network as if it had been read from a file under `rules`."""
    _refuse_file_options("A generated network", rules)
    if replace(rules, duplicates=None, encoding=None) == Reading():
        return network
    edges = edges_of_matrix(network.adjacency, network.labels)
    return network_of(Source("the generated network", b""), edges, rules)


def check_exists(place: str | os.PathLike[str]) -> None:
    """Refuse what is neither a file nor standard input, with a hint at a misspelt name."""
    if not isinstance(place, str | os.PathLike):
        raise OpmaxError(f"Expected a name or a path, not a {type(place).__name__}.")
    path = split_place(place)[0]
    if str(path) != "-" and not os.path.exists(path):  # noqa: PTH110  # Never raises.
        if path.suffix:
            raise OpmaxError(f"{path}: there is no such file. Check the path.")
        hint = suggest(path.name, catalog.names())
        raise OpmaxError(f"{quoted(path.name)} is neither a file nor a data set. {hint}")
