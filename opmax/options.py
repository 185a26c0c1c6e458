"""Every option, declared once. Commands, configs and the library fill the same three classes.

The flags and the config keys are made from the fields. Nothing heavy is imported here.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

from opmax.errors import OpmaxError
from opmax.messages import Message, Setting
from opmax.option_spec import (
    Placeholder,
    check_options,
    flag_name,
    number,
    option,
    options_of,
    typed_value,
)
from opmax.wording import quoted, shell_word

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import Series

# One number a node: in the order of `network.labels`, or by label.
PerNode: TypeAlias = "ArrayLike | Mapping[Any, float] | Series"
# Labels in order or, for IOP, each label with the opinion to move it to.
Picks: TypeAlias = Iterable[Hashable] | Mapping[Any, float]
# Numbers for words or codes. "NA" or None is a missing value, and the key "*" all other words.
Recode: TypeAlias = Mapping[Any, float | str | None]
Columns: TypeAlias = str | Sequence[str | int]
Duplicates = Literal["last", "first", "mean", "sum", "error"]
Repeated = Literal["error", "mean", "last"]
Solver = Literal["auto", "direct", "iterative"]

# The headings of --help, in order.
MAIN, CAMPAIGN, PROOF, OUTPUT = "Essentials", "The campaign", "Proofs", "Output"
NETWORK, VALUES, OTHER = "Reading the network", "Reading opinions and other values", "Other"
MODEL = "The model"
HEADINGS = (MAIN, OUTPUT, CAMPAIGN, MODEL, PROOF, NETWORK, VALUES, OTHER)
PLANS, EOP = ("iop", "eop"), ("eop",)
NOT_NEGATIVE = (0, math.inf)
# Nearer to 0, a node's own opinion would be lost to rounding beside its neighbours' opinions.
RESISTANCE_LIMITS = (0.001, 1.0)
# The resistances that a robust plan is made for and a stress test tries, by their display names.
TRIAL_RESISTANCES = {f"a resistance of {value}": value for value in (0.2, 0.5, 0.8)}
NEIGHBOURS = ("neighbours", "neighbors")

# fmt: off


@dataclass(frozen=True)
class Reading:
    """How a network file is to be understood."""

    columns: Columns | None = option(
        None, "columns",
        "The columns, by name or number. A fourth holds signs. For nominations: 'id,friend*'.",
        NETWORK, metavar="FROM,TO[,WEIGHT]",
    )
    header: int | None = option(
        None, "count", "How many rows stand above a table's data. The last has the headings.",
        NETWORK, metavar="ROWS", limits=(0, 100),
    )
    undirected: bool = option(False, "flag", "Each edge holds both ways.", NETWORK)
    directed: bool = option(
        False, "flag", "Each edge holds one way, whatever the file says.", NETWORK
    )
    reverse: bool = option(False, "flag", "Edges point from influencer to listener.", NETWORK)
    weight_scale: float | None = option(
        None, "number", "Divide the weights by X.  [default: the largest, if above 1]", NETWORK,
        metavar="X",
    )
    duplicates: Duplicates | None = option(
        None, "choice", "What a repeated pair weighs.  [default: last]", NETWORK,
        choices=get_args(Duplicates), called="The rule for duplicates",
    )
    recode: Recode | None = option(
        None, "mapping",
        "Read this word or number as this weight. NA is no tie, and * all other words. Repeatable.",
        NETWORK,
    )
    labels: str | None = option(
        None, "text", "The attribute that names a graph file's nodes.", NETWORK, metavar="ATTRIBUTE"
    )
    names: str | None = option(
        None, "text", "The node table's column, or the attribute, with names to show beside ids.",
        OUTPUT, metavar="COLUMN",
    )
    format: str | None = option(
        None, "text", "The format, if not recognized: edgelist, matrix, adjlist, ...", NETWORK,
        metavar="NAME",
    )
    encoding: str | None = option(
        None, "text", "The encoding of any file that is not Unicode, such as cp1250.", NETWORK,
        metavar="NAME",
    )
    parts: tuple[str, ...] = ()  # Added to those in FILE::PART by the answer to a question.

    def __post_init__(self) -> None:
        check_options(self)
        if self.directed and self.undirected:
            directed, undirected = setting("directed", True), setting("undirected", True)
            raise OpmaxError(directed + " does not go with " + undirected + ". Remove one.")
        if self.weight_scale is not None and not 0 < self.weight_scale < math.inf:
            raise OpmaxError(f"The weight scale is {self.weight_scale}. Give a positive number.")


@dataclass(frozen=True)
class NodeFile:
    """A file that lists nodes, or that has one number of a `kind` for each."""

    path: str | Path
    kind: str = ""
    columns: Columns | None = option(
        None, "columns", "The {word} file's columns, by name or number.", VALUES,
        metavar="NODE,VALUE", flag="--{word}-columns",
    )
    header: int | None = option(
        None, "count", "How many rows stand above the {word} file's data.", VALUES,
        metavar="ROWS", flag="--{word}-header", limits=(0, 100),
    )
    fill: float | str | None = option(
        None, "number", "The {word} value of a node that its file lacks.", VALUES,
        metavar="VALUE", flag="--fill-{word}", or_words=NEIGHBOURS,
    )
    expressed: bool = option(
        False, "flag", "The opinions are what people say. Fit what they think to that.", VALUES,
        flag="--expressed", only_for=("opinion",),
    )
    range: tuple[float, float] | None = option(
        None, "range", "The opinion file's scale, to map onto [-1, 1].", VALUES,
        metavar="LO HI", flag="--{word}-range", only_for=("opinion",),
    )
    recode: Recode | None = option(
        None, "mapping",
        "Read this answer as this number. NA is no answer, and * all other words. Repeatable.",
        VALUES,
        flag="--{word}-recode", only_for=("opinion",),
    )
    decimal: str | None = option(
        None, "choice", "The {word} file's decimal mark. The other marks thousands.", VALUES,
        choices=("point", "comma"), flag="--{word}-decimal", only_for=("cost", "audience weight"),
    )
    encoding: str | None = option(None, "text", "As for the network.", NETWORK, metavar="NAME")
    repeated: Repeated = option(
        "error", "choice", "What a node repeated in a table gets.", VALUES,
        choices=get_args(Repeated),
    )
    parts: tuple[str, ...] = ()

    def flag(self, option: str) -> Message:
        """One of this file's options as part of a message, such as --cost-columns."""
        return setting(option, kind=self.kind)


@dataclass(frozen=True, eq=False)
class Campaign:
    """What is asked about a network and its opinions. `attach` turns its files into values."""

    budget: float | None = option(
        None, "number",
        "The most to spend: the total change of opinions for iop, the number of nodes for eop, "
        "and money with --costs.  [required without --plan]", MAIN,
        metavar="B", commands=PLANS, limits=NOT_NEGATIVE,
    )
    costs: PerNode | NodeFile | None = option(
        None, "table", "A price for each node.", CAMPAIGN, commands=PLANS, kind="cost"
    )
    exclude: Iterable[Hashable] | NodeFile | None = option(
        None, "nodes", "Nodes that cannot be approached.", CAMPAIGN, commands=PLANS
    )
    audience: PerNode | NodeFile | None = option(
        None, "table", "How much each node's opinion counts.", CAMPAIGN, kind="audience weight"
    )
    minimize: bool = option(
        False, "flag", "Lower the overall opinion instead.", CAMPAIGN, commands=PLANS
    )
    objective: str | Mapping[str, float] | None = option(
        None, "weights",
        "Lower polarization, disagreement or internal_conflict, or improve a mix such as "
        "overall=1,polarization=3.  [default: overall]", CAMPAIGN, metavar="NAME|MIX",
        commands=PLANS,
    )
    pin_to: float | None = option(
        None, "number", "Pin at this opinion in [-1, 1], not at the node's own.", CAMPAIGN,
        metavar="VALUE", commands=EOP, limits=(-1, 1), called="The pin",
    )
    strength: float | None = option(
        None, "number", "Nudge each pick with weight W, instead of pinning it.", CAMPAIGN,
        metavar="W", commands=EOP, limits=(1e-6, math.inf),
    )
    per_node: bool = option(
        False, "flag", "The budget counts people, each moved all the way.", CAMPAIGN,
        commands=("iop",),
    )
    resistance_range: tuple[float, float] | None = option(
        None, "range", "Set each pick's resistance to LO or HI, instead of pinning it.", CAMPAIGN,
        metavar="LO HI", commands=EOP,
    )
    robust: bool = option(
        False, "flag", "Plan for resistances of 0.2, 0.5 and 0.8 too, and raise the least share.",
        CAMPAIGN, commands=PLANS,
    )
    plan: Picks | NodeFile | None = option(
        None, "nodes", "Score these nodes, in order, instead of choosing them.", CAMPAIGN,
        commands=PLANS,
    )
    resistance: float | PerNode | NodeFile | None = option(
        None, "table", "The weight of a node's internal opinion in what it says, up to 1.  "
        "[default: 1 / (1 + the total size of its edges' weights)]",
        MODEL, metavar="NUMBER|FILE", kind="resistance", or_number=True, limits=RESISTANCE_LIMITS,
    )
    certify: bool = option(
        False, "flag", "Prove how near the plan is to the optimum.", PROOF, commands=EOP
    )
    time_limit: float | None = option(
        None, "number", "How long --certify tightens its bound, or --method exact searches.", PROOF,
        metavar="SECONDS", commands=EOP, limits=NOT_NEGATIVE,
    )
    solver: Solver = option(
        "auto", "choice", "How to solve the model's equations.", MODEL, choices=get_args(Solver)
    )
    # True if the user gave no resistance range, and it was taken from the given plan's resistances.
    resistance_range_from_plan: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.strength, float) and self.strength == math.inf:  # That is a pin.
            object.__setattr__(self, "strength", None)
        if self.resistance_range is not None:
            object.__setattr__(self, "resistance_range", _resistance_range(self.resistance_range))
        check_options(self)


def _resistance_range(ends: Any) -> tuple[float, float]:
    try:
        low, high = ends
    except (TypeError, ValueError):
        raise OpmaxError(f"The resistance range is {quoted(ends)}. Give two numbers.") from None
    low = number(low, "The low end of the resistance range", *RESISTANCE_LIMITS)
    return low, number(high, "The high end of the resistance range", low, RESISTANCE_LIMITS[1])


def typed_words(name: str, value: Any = None, kind: str = "") -> list[str]:
    """The words of a command line that set an option. With a `kind`, it is one of that file's."""
    declared = options_of(NodeFile) if kind else {}
    flag = flag_name(name, declared[name], kind) if kind else f"--{name.replace('_', '-')}"
    if isinstance(value, Mapping):
        return [it for word, to in value.items() for it in (flag, f"{word}={typed_value(to)[0]}")]
    return [flag] if value is None or value is True else [flag, *typed_value(value)]


def setting(name: str, value: Any = None, kind: str = "") -> Message:
    """An option and any value, as part of a message.

    >>> "say " + setting("range", (0.0, 1.0), "opinion") + ", or " + setting("undirected", True)
    'say --opinion-range 0 1, or --undirected'
    """
    words = typed_words(name, value, kind)
    words = words if isinstance(value, Placeholder) else list(map(shell_word, words))
    return Message.of(Setting(name, value, " ".join(words)))
