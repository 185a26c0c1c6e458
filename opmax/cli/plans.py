"""The commands that make a plan: `iop` and `eop`."""

from typing import Any, Literal

import click

from opmax.cli.console import log
from opmax.cli.options import campaign_options, network_options, opinion_options, output_options
from opmax.errors import counted, money

# Past this many nodes, the search for the optimum may not end in a user's lifetime.
EXACT_COMFORT = 100


@click.command()
@click.option(
    "--budget",
    type=float,
    required=True,
    metavar="B",
    help="The most to spend. Moving an opinion by 1 costs 1, or the node's price.",
)
@click.option(
    "--method",
    default="siop",
    show_default=True,
    metavar="NAME",
    help="Or a baseline: rand, trust, io, eo.",
)
@opinion_options
@campaign_options
@network_options
@output_options
def iop(**options: Any) -> None:
    """Plan whose internal opinions to move. The plan is optimal.

    NETWORK is a file, - for standard input, or a data set's name.
    """
    _plan("iop", options)


@click.command()
@click.option(
    "--budget",
    type=float,
    required=True,
    metavar="K",
    help="The number of nodes or, with --costs, the most to spend.",
)
@click.option(
    "--method",
    default="seop",
    show_default=True,
    metavar="NAME",
    help="Or exact, for the optimum, or a baseline: rand, io, iots.",
)
@click.option(
    "--pin-to", type=float, metavar="VALUE", help="Pin at this opinion, not at the node's own."
)
@click.option("--certify", is_flag=True, help="Prove how near the plan is to the optimum.")
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="For --certify and --method exact."
)
@opinion_options
@campaign_options
@network_options
@output_options
def eop(**options: Any) -> None:
    """Plan whose expressed opinions to pin.

    NETWORK is a file, - for standard input, or a data set's name.
    """
    extra = {key: options[key] for key in ("pin_to", "certify", "time_limit")}
    _plan("eop", options, **extra)


def _plan(kind: Literal["iop", "eop"], options: dict[str, Any], **extra: Any) -> None:
    import opmax.paper.variants  # noqa: F401  # --method may name one.
    from opmax.cli.answer import answer
    from opmax.cli.meter import showing_progress
    from opmax.cli.question import read_question
    from opmax.methods.campaign import seop, siop
    from opmax.methods.catalog import METHODS
    from opmax.methods.plan import why_stopped
    from opmax.methods.problem import check_budget

    method = options["method"]
    METHODS[kind][method]
    check_budget(kind, options["budget"], priced=options["costs"] is not None)
    question = read_question(options)
    network, opinions = question.network, question.values["opinions"]
    if method == "exact" and extra["time_limit"] is None and network.n_nodes > EXACT_COMFORT:
        log.info("The exact search can take very long at this size. --time-limit caps it.")
    if extra.get("time_limit") is not None and method != "exact" and not extra["certify"]:
        log.warning("--time-limit has no effect without --certify or --method exact.")
    if extra.get("pin_to") is not None and options["opinion_range"]:
        low, high = options["opinion_range"]
        log.info(
            "--pin-to is on the scale [-1, 1], where %g is the file's %g.",
            extra["pin_to"],
            low + (extra["pin_to"] + 1) / 2 * (high - low),
        )
    with showing_progress():
        plan = (siop if kind == "iop" else seop)(
            network,
            **question.values,
            **{key: options[key] for key in ("budget", "minimize", "method", "solver")},
            exclude=question.excluded,
            rng=options["seed"],
            **extra,
        )
    if reason := why_stopped(plan):
        spent = f"{money(plan.spent)} of {money(options['budget'])}"
        log.info("Stopped early, with %s spent: %s.", spent, reason)
    facts = {key: options[key] for key in ("method", "budget")}
    facts |= {
        key: getattr(plan, key) for key in ("before", "after", "benefit", "spent", "stopped_early")
    }
    if plan.upper_bound is not None:
        facts |= {key: getattr(plan, key) for key in ("upper_bound", "guarantee", "proof")}
    answer(
        options, network, ("plan", plan.to_frame()), facts, _summary(plan, options["budget"]),
        lambda draw: draw.plan_figure(network, opinions, plan, stepwise=kind == "eop"),
    )  # fmt: skip


def _summary(plan: Any, budget: float) -> list[str]:
    from opmax.cli.answer import figure
    from opmax.report.display import at_least

    lines = [
        f"The overall opinion goes from {figure(plan.before)} to {figure(plan.after)}: "
        f"a benefit of {figure(plan.benefit)}.",
        f"That takes {counted(len(plan.nodes), 'node')}, "
        f"and spends {money(plan.spent)} of {money(budget)}.",
    ]
    if plan.upper_bound is not None:
        gap = plan.upper_bound - plan.benefit
        verdict = "the plan is optimal" if plan.guarantee == 1 else f"a gap of {figure(gap)}"
        lines.append(
            f"No plan gains more than {figure(plan.upper_bound)} "
            f"({verdict}, by {plan.proof}), "
            f"so this is at least {at_least(plan.guarantee)} of the optimum."
        )
    return lines
