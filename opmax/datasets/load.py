"""A network from a name or a path."""

import logging
import os
from collections.abc import Callable
from dataclasses import replace

from opmax.datasets import catalog
from opmax.datasets.cache import fetch
from opmax.datasets.generator import generate_network
from opmax.errors import OpmaxError
from opmax.formats.decision import Decider
from opmax.formats.networks.objects import edges_of_matrix
from opmax.formats.networks.read import network_of, read_network
from opmax.formats.questions import Changes
from opmax.formats.source import Source
from opmax.formats.unpacking import read_file, split_place, unpacked
from opmax.formats.values.matching import check_names
from opmax.model.network import Network, with_node_details
from opmax.options import Columns, Duplicates, Reading, Recode, setting
from opmax.wording import quoted, suggest

log = logging.getLogger("opmax")
DEMO_SIZE = (600, 4000)


def load_network(
    name_or_path: str | os.PathLike[str],
    *,
    columns: Columns | None = None,
    weight_scale: float | None = None,
    duplicates: Duplicates | None = None,
    undirected: bool = False,
    directed: bool = False,
    reverse: bool = False,
    recode: Recode | None = None,
    labels: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    names: str | None = None,
) -> Network:
    """A named data set, fetched if need be, or the network in a file.

    Parameters
    ----------
    name_or_path
        A name such as "alpha", or a path. FILE::PART picks a sheet, an archive's member, a MATLAB
        variable or a relation.
    columns
        The source, target and (optional) weight columns, by heading or by number from 1.
        For a nomination survey, the respondent's column and the nominees', as in "id,friend*".
    weight_scale
        What to divide the weights by. By default, the largest in size if that is above 1.
    duplicates
        Which weight a repeated pair gets: "last" (the default), "first", "mean", "sum" or "error".
    undirected
        Each edge holds both ways.
    directed
        Each edge holds one way, whatever the file says. This settles the warning on mutual ties.
    reverse
        Each edge points from the influencer to the listener.
    recode
        Weights for words, or for other numbers, as in `{"foe": -1}` or `{2: -1}`.
        "NA" or None in place of a weight is no tie, and the key "*" stands for all other words.
    labels
        The attribute of a graph file that labels the nodes.
    names
        The attribute to show beside the labels.
    format
        Overrides recognition, as in "matrix".
    encoding
        For a file that is not Unicode, as in "cp1250".
    header
        The number of rows above a table's data.

    Returns
    -------
    Network
        What was dropped, merged or rescaled is in its `notes`, and for a file is also logged.

    Examples
    --------
    >>> load_network("demo").n_nodes
    600

    References
    ----------
    The manual's pages "Your own files", and "Data sets", which says whom to cite.
    """
    reading = Reading(
        columns=columns, weight_scale=weight_scale, duplicates=duplicates,
        undirected=undirected, reverse=reverse, recode=recode, labels=labels, format=format,
        encoding=encoding, header=header, names=names, directed=directed,
    )  # fmt: skip
    network = open_network(name_or_path, reading)
    check_names(network, reading, [])
    if network.notes and name_or_path not in catalog.names():
        log.warning("%s: %s.", name_or_path, "; ".join(network.notes))
    return network


def open_network(place: str | os.PathLike[str], reading: Reading | None = None) -> Network:
    """`load_network` for callers who report the notes themselves."""
    with Decider() as decider:
        return network_opener(place, reading or Reading(), decider)({})


def network_opener(
    place: str | os.PathLike[str], reading: Reading, decider: Decider
) -> Callable[[Changes], Network]:
    """Return a function that reads the network with extra options, as a node table may need."""
    if place == catalog.DEMO:
        decider.sources[""] = Source("demo, a generated network", b"")
        return lambda options: reread(generate_network(*DEMO_SIZE), reading)
    wanted = catalog.DATASETS.get(place) if isinstance(place, str) else None
    if wanted is None:
        check_exists(place)
    else:
        reading = replace(reading, duplicates=reading.duplicates or wanted.duplicates)
        is_told = any(getattr(reading, option) is not None for option in catalog.PLAIN_EDGES)
        if wanted.parser is None and not is_told:
            reading = replace(reading, **catalog.PLAIN_EDGES)
    file = read_file(place if wanted is None else fetch(str(place)))

    def reader(source: Source, reading: Reading) -> Network:
        if wanted is None or wanted.parser is None:
            return read_network(source, reading)
        _refuse_file_options(str(place), reading)
        return network_of(wanted.parser(unpacked(source)), source, reading)

    def network(options: Changes) -> Network:
        nonlocal reading  # Keep earlier answers for the next call.
        found, reading = decider.read(file, replace(reading, **options), reader)
        return found

    return network


def _refuse_file_options(name: str, reading: Reading) -> None:
    for option in ("columns", "labels", "format", "header"):
        if getattr(reading, option):
            raise OpmaxError(
                f"{name} has no {option} to choose. Leave out " + setting(option) + "."
            )


def reread(network: Network, rules: Reading) -> Network:
    """A generated network, or a caller's, as if it had been read from a file under `rules`."""
    _refuse_file_options("A network without a file", rules)
    if replace(rules, directed=False, duplicates=None, encoding=None, names=None) == Reading():
        return network
    edges = edges_of_matrix(network.adjacency, network.labels)
    again = network_of(edges, Source("the network", b""), rules)
    return with_node_details(again, None, network._attributes)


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
