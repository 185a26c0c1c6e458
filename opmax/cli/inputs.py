"""Reading the files that a request names."""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd

from opmax.cli.meter import showing_progress
from opmax.cli.prompts import can_prompt, command_line, prompt, with_answers
from opmax.cli.request import Output, Request
from opmax.datasets.load import network_opener
from opmax.errors import OpmaxError
from opmax.formats.decision import Decider
from opmax.formats.export import check_table_name
from opmax.formats.output import check_outputs
from opmax.formats.unpacking import split_place
from opmax.formats.values.matching import attach, files_in
from opmax.linalg.types import Mask, Vector
from opmax.model.distributions import sample_opinions
from opmax.model.estimation import Estimate
from opmax.model.network import Network, with_names
from opmax.notes import Notice
from opmax.options import Campaign, NodeFile
from opmax.runtime.progress import begin
from opmax.wording import printable

log = logging.getLogger("opmax")


@dataclass(frozen=True)
class LoadedInputs:
    """A request with its files read. Without `--opinions`, all opinions are 0."""

    network: Network
    opinions: Vector
    campaign: Campaign
    notices: list[Notice]  # How the files were read.
    words: list[str]  # The command, with the answers to any questions.
    sides: str  # What the opinions' file says of "for" and "against".
    filled: Mask  # The nodes whose opinion the file lacked.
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
        """A table of nodes, plus the columns `estimated` and `name` where they apply."""
        frame = frame.drop(columns="name", errors="ignore")
        if self.estimate is not None and self.estimate.estimated.any():
            places = [self.network._positions[label] for label in frame["node"]]
            frame = frame.assign(estimated=self.estimate.estimated[places])
        return with_names(self.network, frame)


def decider_for(request: Request) -> Decider:
    """A `Decider` that prompts only on a terminal, without --no-input, and if no file is stdin."""
    return Decider(
        prompt if request.may_ask and can_prompt() and "-" not in _paths(request) else None
    )


def read_inputs(
    request: Request, decider: Decider | None = None, quiet: bool = False
) -> LoadedInputs:
    """Check the output paths, then read every input file. `quiet` suppresses the notices."""
    if (paths := _paths(request)).count("-") > 1:
        raise OpmaxError("Only one file can come from standard input. Give a path for the others.")
    _check_destinations(request.output, paths)
    decider = decider or decider_for(request)
    measured = {"": request.opinions} if isinstance(request.opinions, NodeFile) else {}
    with showing_progress():
        begin("reading")
        opener = network_opener(request.network, request.reading, decider)
        name = "standard input" if request.network == "-" else printable(request.network)
        attached = attach(
            name, opener, request.reading, measured, request.campaign, decider, request.command
        )
    network = attached.network
    campaign = attached.into(request.campaign)
    for notice in () if quiet else attached.notices:
        notice.log()
    words = with_answers(request.words, decider.answers)
    if decider.answers:
        log.info("Next time, this needs no asking:\n  %s", command_line(words))
    opinions, filled = np.zeros(network.n_nodes), np.zeros(network.n_nodes, bool)
    estimate = None
    if measured:
        opinions, filled = attached.opinions[""].internal, attached.opinions[""].estimated
        estimate = attached.opinions[""] if attached.is_estimated else None
    elif isinstance(request.opinions, str):
        opinions = sample_opinions(network, request.opinions, rng=request.seed)
    return LoadedInputs(
        network,
        opinions,
        campaign,
        attached.notices,
        words,
        attached.sides,
        filled,
        estimate,
    )


def _paths(request: Request) -> list[str]:
    files = [request.opinions] if isinstance(request.opinions, NodeFile) else []
    places = [
        request.network,
        *(file.path for file in (*files, *files_in(request.campaign).values())),
    ]
    return [str(split_place(place)[0]) for place in places]


def _check_destinations(output: Output, inputs: list[str]) -> None:
    if output.plot:
        from opmax.report.canvas import kind_of

        kind_of(output.plot)
    for path in filter(None, (*output.tables, output.outcome)):
        check_table_name(path)
    if "-" in map(str, output.tables) and output.as_json:
        raise OpmaxError("--out - and --json would both print. Choose one.")
    if str(output.outcome) == "-":
        raise OpmaxError("--outcome is not printed. Give it a file name.")
    paths = *output.tables, *output.pages, output.plot, output.outcome
    check_outputs([path for path in paths if path and str(path) != "-"], inputs)
