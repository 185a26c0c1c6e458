"""Reading the files that a request names."""

import logging
import os
from dataclasses import dataclass

import numpy as np
import pandas as pd

from opmax.cli.meter import showing_progress
from opmax.cli.request import Output, Request
from opmax.datasets.attach import attach, files_in
from opmax.datasets.load import open_network
from opmax.errors import OpmaxError, printable, quoted, suggest
from opmax.formats.export import check_table_name
from opmax.formats.output import check_outputs
from opmax.formats.unpacking import split_place
from opmax.linalg.types import Vector
from opmax.model.distributions import DISTRIBUTIONS, sample_opinions
from opmax.model.estimation import Estimate
from opmax.model.network import Network, describe, positions
from opmax.options import NEIGHBOURS, Campaign, NodeFile
from opmax.progress import begin

log = logging.getLogger("opmax")


@dataclass(frozen=True)
class Question:
    """A request with its files read. Without `--opinions`, they are all 0."""

    network: Network
    opinions: Vector
    campaign: Campaign
    estimate: Estimate | None = None  # If the opinions were filled from neighbours, or fitted.

    def facts(self) -> dict[str, object]:
        """What the JSON says about the estimate."""
        keys = ("error", "constant_error", "misfit")
        return (
            {"estimate": {key: getattr(self.estimate, key) for key in keys}}
            if self.estimate
            else {}
        )

    def marked(self, frame: pd.DataFrame) -> pd.DataFrame:
        """A table of nodes, with a column that says whose opinion was estimated, if any was."""
        if self.estimate is None or not self.estimate.estimated.any():
            return frame
        places = [positions(self.network)[label] for label in frame["node"]]
        return frame.assign(estimated=self.estimate.estimated[places])


def read_question(request: Request) -> Question:
    """Check where the answer is to go, then read every file."""
    measured = {"": request.opinions} if isinstance(request.opinions, NodeFile) else {}
    files = [*measured.values(), *files_in(request.campaign).values()]
    paths = [request.network, *(str(file.path) for file in files)]
    paths = [str(split_place(path)[0]) for path in paths]
    if paths.count("-") > 1:
        raise OpmaxError("Only one file can come from standard input. Give a path for the others.")
    _check_destinations(request.output, paths)

    with showing_progress():
        begin("reading")
        network = open_network(request.network, request.reading)
        name = "standard input" if request.network == "-" else printable(request.network)
        log.info("%s: %s.", name, describe(network))
        attached = attach(network, request.reading, measured, request.campaign)
    network, campaign = attached.network, attached.into(request.campaign)
    if isinstance(request.opinions, NodeFile):
        found = attached.opinions[""]
        estimated = request.opinions.expressed or request.opinions.fill in NEIGHBOURS
        return Question(network, found.internal, campaign, found if estimated else None)
    if request.opinions is None:
        return Question(network, np.zeros(network.n_nodes), campaign)
    return Question(network, sample_opinions(network, request.opinions, rng=request.seed), campaign)


def is_distribution(opinions: str | None) -> bool:
    """Whether the value of --opinions names a distribution, and not a file."""
    if opinions is None or opinions in DISTRIBUTIONS.names():
        return opinions is not None
    path = split_place(opinions)[0]
    if str(path) != "-" and not os.path.lexists(path) and not path.suffix:
        hint = suggest(opinions, DISTRIBUTIONS.names())
        raise OpmaxError(
            f"--opinions {quoted(opinions)} is neither a file nor a distribution. {hint}"
        )
    return False


def _check_destinations(output: Output, inputs: list[str]) -> None:
    if output.plot:
        from opmax.report.canvas import kind_of

        kind_of(output.plot)
    if output.out:
        check_table_name(output.out)
    if str(output.out) == "-" and output.as_json:
        raise OpmaxError("--out - and --json would both print. Choose one.")
    check_outputs([path for path in (output.out, output.plot) if path and str(path) != "-"], inputs)
