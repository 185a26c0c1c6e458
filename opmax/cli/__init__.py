"""The command line: parse, call, print. Heavy modules are imported inside the commands.

Start at plan_commands.py (`iop`, `eop`) or experiments.py (`run`). The other commands are in
checks.py, network_commands.py, inspection.py and data.py.
flags.py makes flags from opmax/options.py, and request.py turns them back into typed values.
inputs.py reads the input files, prompts.py asks about ambiguous ones, and answer.py prints.
plan_answer.py builds the output for a plan, and cautions.py the warnings that go with it.
console.py handles messages, meter.py the progress display, and limits.py memory limits.
"""

import click

from opmax.cli import checks, data, experiments, inspection, network_commands, plan_commands
from opmax.cli.console import Commands
from opmax.runtime.own_process import tune_own_process
from opmax.version import __version__


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="opmax")
def main() -> None:
    """Opinion maximization in signed, directed, weighted social networks.

    \b
    Try:  opmax run demo
          opmax eop demo --opinions uniform --budget 10
    """
    tune_own_process()


for _command in (
    inspection.inspect,
    network_commands.rank,
    network_commands.equilibrium,
    plan_commands.iop,
    plan_commands.eop,
    experiments.run,
    experiments.report,
    checks.rerun,
    checks.check,
    experiments.compare,
    data.data,
):
    main.add_command(_command)
