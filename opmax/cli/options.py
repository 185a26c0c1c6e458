"""The options that the commands about one network share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Any], Any]
FILE = click.Path(path_type=Path, allow_dash=True, readable=False)


def together(*decorators: Decorator) -> Decorator:
    """Several options as one, listed in this order."""

    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _table_options(word: str) -> Decorator:
    return together(
        click.option(
            f"--fill-{word}",
            type=float,
            metavar="VALUE",
            help=f"The {word} value of a node that its file lacks.",
        ),
        click.option(
            f"--{word}-columns",
            metavar="NODE,VALUE",
            help=f"The {word} file's columns, by name or number.",
        ),
    )


network_options = together(
    click.argument("network"),
    click.option(
        "--columns",
        metavar="FROM,TO[,WEIGHT]",
        help="The network file's columns, by name or number.",
    ),
    click.option("--undirected", is_flag=True, help="Each edge holds both ways."),
    click.option("--reverse", is_flag=True, help="Edges point from influencer to listener."),
    click.option(
        "--weight-scale",
        type=float,
        metavar="X",
        help="Divide the weights by X.  [default: the largest, if above 1]",
    ),
    click.option(
        "--duplicates",
        type=click.Choice(["last", "first", "mean", "sum", "error"]),
        help="What a repeated pair weighs.  [default: last]",
    ),
    click.option(
        "--repeated",
        type=click.Choice(["error", "mean", "last"]),
        default="error",
        show_default=True,
        help="What a node repeated in a table gets.",
    ),
    click.option(
        "--audience", type=FILE, metavar="FILE", help="How much each node's opinion counts."
    ),
    _table_options("audience"),
    click.option(
        "--solver",
        type=click.Choice(["auto", "direct", "iterative"]),
        default="auto",
        show_default=True,
        help="How to solve the model's equations.",
    ),
)

opinion_options = together(
    click.option(
        "--opinions",
        required=True,
        metavar="FILE|NAME",
        help="A node,value table, or uniform, normal, pow1, pow2 or degree.",
    ),
    click.option(
        "--seed",
        type=click.IntRange(0),
        metavar="N",
        default=0,
        show_default=True,
        help="For drawn opinions, and for the method rand.",
    ),
    click.option(
        "--opinion-range",
        type=(float, float),
        metavar="LO HI",
        help="The opinion file's scale, to map onto [-1, 1].",
    ),
    _table_options("opinion"),
)

campaign_options = together(
    click.option("--costs", type=FILE, metavar="FILE", help="A price for each node."),
    _table_options("cost"),
    click.option("--exclude", type=FILE, metavar="FILE", help="Nodes that cannot be approached."),
    click.option("--minimize", is_flag=True, help="Lower the overall opinion instead."),
)

output_options = together(
    click.option(
        "--out",
        type=FILE,
        metavar="FILE",
        help="Write all rows, as CSV or .xlsx; - prints.",
    ),
    click.option("--plot", type=FILE, metavar="FILE", help="Draw it, as .png, .pdf or .svg."),
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead."),
    click.option(
        "--top",
        type=click.IntRange(0),
        metavar="N",
        default=15,
        show_default=True,
        help="Rows to print.",
    ),
)
