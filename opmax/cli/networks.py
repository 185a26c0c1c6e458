"""The commands that describe a network: `rank` and `equilibrium`."""

from typing import Any

import click

from opmax.cli.options import network_options, opinion_options, output_options


@click.command()
@network_options
@output_options
def rank(**options: Any) -> None:
    """Rank the nodes by contribution index.

    A node's index is the rise in the overall opinion for a unit rise in its internal opinion.
    NETWORK is a file, - for standard input, or a data set's name.
    """
    from opmax.cli.answer import answer
    from opmax.cli.question import read_question
    from opmax.model import dynamics

    question = read_question(options)
    network = question.network
    ranking = dynamics.rank(network, **question.values, solver=options["solver"])
    answer(
        options,
        network,
        ("ranking", ranking),
        {},
        [],
        lambda draw: draw.rank_figure(network, ranking),
    )


@click.command()
@opinion_options
@network_options
@output_options
def equilibrium(**options: Any) -> None:
    """Show where the expressed opinions settle.

    NETWORK is a file, - for standard input, or a data set's name.
    """
    import pandas as pd

    from opmax.cli.answer import answer, figure
    from opmax.cli.question import read_question
    from opmax.model import dynamics

    question = read_question(options)
    network, internal = question.network, question.values["opinions"]
    expressed = dynamics.equilibrium(network, internal, solver=options["solver"])
    audience = dynamics.audience_weights(network, question.values.get("audience"))
    facts = dynamics.measure(network, internal, expressed, audience)
    names = ("Overall opinion", "Polarization", "Disagreement", "Internal conflict")
    summary = [
        f"{name:<18}{figure(value):>14}" for name, value in zip(names, facts.values(), strict=True)
    ]
    frame = pd.DataFrame({"node": network.labels, "internal": internal, "expressed": expressed})
    answer(
        options, network, ("opinions", frame), facts, summary,
        lambda draw: draw.equilibrium_figure(network, internal, expressed),
    )  # fmt: skip
