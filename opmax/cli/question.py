"""What a command about one network is given, read from its options."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from opmax.datasets.attach import ValueFile, attach, read_exclusions
from opmax.datasets.load import open_network
from opmax.errors import OpmaxError, printable, quoted, suggest
from opmax.formats.export import check_table_name
from opmax.formats.output import check_outputs
from opmax.model.distributions import DISTRIBUTIONS, sample_opinions
from opmax.model.network import Network, describe

log = logging.getLogger("opmax")
# Each table's option, and the kind of value in it.
_TABLES = {"opinions": "opinion", "costs": "cost", "audience": "audience weight"}
_READING = ("columns", "weight_scale", "duplicates", "undirected", "reverse")


@dataclass(frozen=True)
class Question:
    """A network, and its "opinions", "costs" and "audience" as far as they were given."""

    network: Network
    values: dict[str, Any]
    excluded: list[str] | None


def read_question(options: dict[str, Any]) -> Question:
    """Check the options, then read every file that they name."""
    distribution = _distribution(options.get("opinions"))
    keys = ("network", *_TABLES, "exclude")
    paths = {key: options[key] for key in keys if options.get(key) is not None}
    if distribution:
        del paths["opinions"]
    if [str(path) for path in paths.values()].count("-") > 1:
        raise OpmaxError("Only one file can come from standard input. Give a path for the others.")
    files = _value_files(options, paths)
    _check_destinations(options, list(paths.values()))

    network = open_network(options["network"], **{key: options[key] for key in _READING})
    name = "standard input" if options["network"] == "-" else printable(options["network"])
    log.info("%s: %s.", name, describe(network))
    network, values = attach(network, files)
    if distribution:
        values["opinions"] = sample_opinions(network, distribution, rng=options["seed"])
    excluded = read_exclusions(network, paths["exclude"]) if "exclude" in paths else None
    return Question(network, values, excluded)


def _distribution(opinions: str | None) -> str | None:
    if opinions is None or opinions in DISTRIBUTIONS.names():
        return opinions
    if opinions != "-" and not os.path.lexists(opinions) and not Path(opinions).suffix:
        hint = suggest(opinions, DISTRIBUTIONS.names())
        raise OpmaxError(
            f"--opinions {quoted(opinions)} is neither a file nor a distribution. {hint}"
        )
    return None


def _value_files(options: dict[str, Any], paths: dict[str, Any]) -> dict[str, ValueFile]:
    files = {}
    for key, kind in _TABLES.items():
        word = kind.split()[0]
        given = {
            name: options.get(name) for name in (f"{word}_columns", f"fill_{word}", f"{word}_range")
        }
        columns, fill, scale = given.values()
        if key in paths:
            files[key] = ValueFile(paths[key], kind, columns, fill, options["repeated"], scale)
        elif idle := [name for name, value in given.items() if value is not None]:
            raise OpmaxError(f"--{idle[0].replace('_', '-')} is for a file. Give one with --{key}.")
    return files


def _check_destinations(options: dict[str, Any], inputs: list[Any]) -> None:
    if options["plot"]:
        from opmax.report.canvas import kind_of

        kind_of(options["plot"])
    if options["out"]:
        check_table_name(options["out"])
    if str(options["out"]) == "-" and options["as_json"]:
        raise OpmaxError("--out - and --json would both print. Choose one.")
    outputs = [options[key] for key in ("out", "plot") if options[key] and str(options[key]) != "-"]
    check_outputs(outputs, inputs)
