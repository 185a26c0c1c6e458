"""The commands that describe a network: `rank` and `equilibrium`."""

from opmax.cli.request import Request, network_command


@network_command
def rank(request: Request) -> None:
    """Rank the nodes by how much their private opinion counts.

    A node's contribution index is the rise in the overall opinion for a unit rise in its internal
    opinion. NETWORK is a file, - for standard input, or a data set's name.

    \b
    Example:  opmax rank trust.csv --top 10 --plot ranking.png
    """
    from opmax.cli import cautions
    from opmax.cli.answer import answer, warn_of
    from opmax.cli.inputs import read_inputs
    from opmax.model import dynamics

    inputs = read_inputs(request)
    network = inputs.network
    ranking = dynamics.ranking(network, inputs.campaign)
    warn_of(cautions.about_weights(request, inputs))
    warn_of(cautions.about_order(ranking["contribution"].to_numpy(), inputs.campaign))
    answer(
        request.output, network, ("ranking", ranking), {}, [],
        lambda draw: draw.rank_figure(network, ranking),
    )  # fmt: skip


@network_command
def equilibrium(request: Request) -> None:
    """Show where the expressed opinions settle.

    NETWORK is a file, - for standard input, or a data set's name.

    \b
    Example:  opmax equilibrium trust.csv --opinions opinions.csv --out said.csv
    """
    import pandas as pd

    from opmax.cli import cautions
    from opmax.cli.answer import answer, format_number, warn_of
    from opmax.cli.inputs import read_inputs
    from opmax.model import dynamics

    inputs = read_inputs(request)
    warn_of(cautions.about_weights(request, inputs) + cautions.about_fill(inputs))
    network, internal = inputs.network, inputs.opinions
    expressed = dynamics.system_for(network, inputs.campaign).solve(internal)
    audience = dynamics.audience_weights(network, inputs.campaign.audience)
    facts = dynamics.measure(network, internal, expressed, audience)
    names = ("Overall opinion", "Polarization", "Disagreement", "Internal conflict")
    summary = [
        f"{name:<18}{format_number(value):>14}"
        for name, value in zip(names, facts.values(), strict=True)
    ]
    frame = pd.DataFrame({"node": network.labels, "internal": internal, "expressed": expressed})
    answer(
        request.output, network, ("opinions", inputs.marked(frame)), facts | inputs.facts(),
        summary,
        lambda draw: draw.equilibrium_figure(network, internal, expressed),
    )  # fmt: skip
