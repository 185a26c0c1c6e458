"""The command line: parse, call, print. Heavy modules are imported inside the commands.

Start at plans.py (`iop`, `eop`). The other commands are in networks.py, inspection.py,
experiments.py and data.py.
flags.py makes flags from opmax/options.py, and request.py turns them back into typed values.
inputs.py reads the files that they name, prompts.py asks about them, and answer.py prints.
plan_answer.py has what is said about a plan, and cautions.py the warnings beside it.
console.py, meter.py and limits.py look after messages, progress and memory.
"""

import atexit
import gc

import click

from opmax.cli import data, experiments, inspection, networks, plans
from opmax.cli.console import Commands
from opmax.version import __version__


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="opmax")
def main() -> None:
    """Opinion maximization in signed, directed, weighted social networks.

    \b
    Try:  opmax run demo
          opmax eop demo --opinions uniform --budget 10
    """
    # The libraries make a million objects that live to the end. Searching those for garbage, while
    # they load and again at exit, would take a sixth of a small command's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


for _command in (
    inspection.inspect,
    networks.rank,
    networks.equilibrium,
    plans.iop,
    plans.eop,
    experiments.run,
    experiments.report,
    experiments.check,
    experiments.compare,
    data.data,
):
    main.add_command(_command)
