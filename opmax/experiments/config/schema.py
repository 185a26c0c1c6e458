"""The keys of a config, and what each may hold. docs/configs.md describes them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from fractions import Fraction
from functools import reduce
from pathlib import Path
from types import GenericAlias
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    create_model,
    model_serializer,
)

from opmax.errors import OpmaxError
from opmax.methods.lookup import Method, method_for, with_switch
from opmax.methods.problem import Kind
from opmax.option_spec import Option, options_of
from opmax.options import Campaign, NodeFile, Reading
from opmax.wording import quoted, suggest

CONFIG_VERSION = 1
USUAL_METHODS = {
    "iop": ["siop", "rand", "trust", "io", "eo"],
    "eop": ["seop", "rand", "io", "iots"],
    "timing": ["seop"],
}
USUAL_BUDGET = 200
MOST_FAULTS = 8  # The most validation errors listed in one message.
USUAL_OPINIONS = ["uniform", "normal", "pow1", "pow2", "degree"]
# The top-level keys that a data set's entry may override.
OWN_KEYS = ("opinions", "budget", "costs", "resistance", "audience", "exclude", "plan")


def _reject_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("Input should be a number")
    return value


Count = Annotated[int, BeforeValidator(_reject_bool)]
Number = Annotated[float, BeforeValidator(_reject_bool)]
Seed = Annotated[Count, Field(ge=0)]
Locate = Callable[[str], Path]


class _Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


def _one_of(usual: Any, *others: tuple[Any, Callable[[Any], bool]]) -> Any:
    """A tagged union: the first of the `others` whose test a value passes, or else `usual`.

    Pydantic then tries only the intended type, so that a bad value gets one error message.
    """

    def tag_of(value: Any) -> str:
        return next((f"<{i}>" for i, (_, is_meant) in enumerate(others) if is_meant(value)), "<>")

    either: Any = Annotated[usual, Tag("<>")]
    for i, (other, _) in enumerate(others):
        either |= Annotated[other, Tag(f"<{i}>")]
    return Annotated[either, Discriminator(tag_of)]


def is_share(budget: Any) -> bool:
    """Whether a budget is given in per cent of what all nodes cost."""
    return isinstance(budget, str) and budget.endswith("%")


def share_of(budget: str) -> Fraction:
    """A budget in per cent as an exact fraction, so that 29% of 100 nodes are not 28."""
    return Fraction(budget.removesuffix("%")) / 100


def _checked_share(budget: str) -> str:
    if not re.fullmatch(r"[0-9]{0,9}\.?[0-9]{1,9} ?%", budget) or not share_of(budget):
        raise ValueError("Input should be an amount, or a share above 0 such as 1%")
    return budget


def is_drawn(entry: Any) -> bool:
    """Whether the value of `costs`, `resistance` or `audience` names a distribution."""
    return isinstance(entry, Drawn) or (isinstance(entry, dict) and "distribution" in entry)


class Sampled(_Section):
    """A distribution. Any other key is one of its parameters."""

    model_config = ConfigDict(extra="allow")
    distribution: Any  # A name or a function.


class Drawn(Sampled):
    """A distribution for an option. Its absolute values are mapped from [0, 1] onto `range`."""

    range: tuple[Number, Number] | None = None


class Generated(_Section):
    """The arguments of `generate_network`."""

    nodes: Count
    edges: Count | None = None
    degree: Number | None = None
    model: str = "chung-lu"
    negative: Number = 0.2
    reciprocity: Number = 0.3
    blocks: Count | None = None
    mixing: Number | None = None
    seed: _one_of(Seed, (Literal["repeat"], lambda value: value == "repeat")) = 0  # type: ignore[valid-type]


def _key_type(name: str, declared: Option, kind: str) -> Any:
    if name == "budget":
        return _one_of(Number, (Annotated[str, AfterValidator(_checked_share)], is_share))
    if declared.form == "choice":
        return Literal[declared.choices]
    if declared.form == "mapping":
        meaning = _one_of(Number, (Literal["NA"] | None, lambda value: value in ("NA", None)))
        return GenericAlias(dict, (str, meaning))
    if declared.or_words and kind == "opinion":
        return _one_of(Number, (Literal[declared.or_words], lambda value: isinstance(value, str)))
    if declared.or_number:
        table = Annotated[
            TableSpec, BeforeValidator(lambda v: {"file": v} if isinstance(v, str) else v)
        ]
        return _one_of(
            Number, (Drawn, is_drawn), (table, lambda it: isinstance(it, str | dict | BaseModel))
        )
    if declared.form == "table":
        return _one_of(TableSpec, (Drawn, is_drawn))
    plain = {
        "flag": bool,
        "number": Number,
        "text": str,
        "nodes": str,
        "count": Count,
        "weights": Any,  # A name or a mapping, which `check_campaign` reads.
    }
    compound = {"columns": str | list[str | int], "range": tuple[Number, Number]}
    return (plain | compound)[declared.form]


def _keys_of(group: Any, kind: str = "", only: tuple[str, ...] = ()) -> Any:
    """A pydantic model of the options of a dataclass in opmax/options.py, or of those in `only`."""
    defaults = {field.name: field.default for field in fields(group)}
    keys: dict[str, Any] = {}
    for name, declared in options_of(group).items():
        if kind in (declared.only_for or [kind]) and name in (only or [name]):
            allowed = _key_type(name, declared, kind)
            keys[name] = allowed | None if defaults[name] is None else allowed, defaults[name]
    return create_model(f"{group.__name__}Keys", __base__=_Section, **keys)


def _given(section: BaseModel, group: Any) -> dict[str, Any]:
    return {name: value for name, value in section if name in options_of(group)}


class _File(_Section):
    file: str

    def node_file(self, kind: str, locate: Locate) -> NodeFile:
        """The file and its options, as the readers take them."""
        return NodeFile(locate(self.file), kind, **_given(self, NodeFile))


class TableSpec(_keys_of(NodeFile, "cost"), _File):  # type: ignore[misc]
    """A file with one number per node."""


class OpinionFile(_keys_of(NodeFile, "opinion"), _File):  # type: ignore[misc]
    """Measured opinions."""


class DatasetSpec(_keys_of(Campaign, only=OWN_KEYS), _keys_of(Reading)):  # type: ignore[misc]
    """A network: the named data set, unless the entry has `file`, `generate` or `network`."""

    file: str | None = None
    generate: Generated | None = None
    network: Any = None  # A caller's `Network`.
    opinions: dict[str, Any] | None = Field(None, min_length=1)

    @model_serializer(mode="wrap")
    def _without_inherited_keys(self, serialize: Callable[[Self], dict[str, Any]]) -> Any:
        """Omit unset overrides: a missing `costs` inherits the config's, but null means none."""
        inherited = set(OWN_KEYS) - self.model_fields_set - {"opinions"}
        return {key: value for key, value in serialize(self).items() if key not in inherited}

    @property
    def own_keys(self) -> dict[str, Any]:
        """The keys in which this entry overrides the config, with their values."""
        return own_keys_of({key: getattr(self, key) for key in self.model_fields_set})

    @property
    def source(self) -> tuple[Any, ...]:
        """Everything that identifies the network, apart from its name."""
        return self.file, self.generate, self.network, self.reading

    @property
    def reading(self) -> Reading:
        """The options for reading the network."""
        return Reading(**_given(self, Reading))

    def in_repeat(self, repeat: int) -> "DatasetSpec":
        """The spec for one repeat: this one, unless it is generated with `seed: repeat`."""
        if self.generate is None or self.generate.seed != "repeat":
            return self
        return self.model_copy(
            update={"generate": self.generate.model_copy(update={"seed": repeat})}
        )


def own_keys_of(entry: Mapping[str, Any]) -> dict[str, Any]:
    """The keys in which a data set's entry overrides the config. `opinions: null` is not one."""
    own = {key: entry[key] for key in OWN_KEYS if key in entry}
    return {key: value for key, value in own.items() if value is not None or key != "opinions"}


def config_by_dataset(config: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """`Settings.for_dataset` for a config as plain data, for each of its data sets."""
    datasets = config.get("datasets", {})
    return {name: {**config, **own_keys_of(entry)} for name, entry in datasets.items()}


class _Experiment(_Section):
    version: Count = Field(CONFIG_VERSION, ge=1)
    problem: Literal["iop", "eop", "timing"]
    title: str = ""
    datasets: dict[str, DatasetSpec] = Field(min_length=1)
    opinions: dict[str, Any] = Field(min_length=1)
    methods: list[str] = Field(min_length=1)
    method_parameters: dict[str, dict[str, Any]] = {}  # What the entries of `methods` hold.
    timed: bool = False
    details: bool = False
    repeats: Count = Field(10, ge=1)
    seed: Seed = 0
    trust_sum: Literal["column", "row"] = "column"
    io_order: Literal["descending", "ascending"] = "descending"
    accounting: Literal["exact", "released"] = "exact"
    average: Literal["ratio-of-means", "mean-of-ratios"] = "ratio-of-means"
    curve_points: Count = Field(100, ge=0, le=10_000)
    timed_candidates: Count = Field(5, ge=1, le=10_000)

    @property
    def kind(self) -> Kind:
        """The problem that the methods solve."""
        return "iop" if self.problem == "iop" else "eop"

    @property
    def switches(self) -> list[str]:
        """The non-default interpretations of the paper, as "key: value"."""
        keys = ("trust_sum", "io_order", "accounting")
        usual = _Experiment.model_fields
        return [f"{k}: {value}" for k, value in self if k in keys and value != usual[k].default]

    def for_dataset(self, name: str) -> Self:
        """The settings of one data set's runs: the config's, with the data set's overrides."""
        own = self.datasets[name].own_keys
        return self.model_copy(update=own) if own else self

    def entries(self) -> dict[str, Any]:
        """Each opinion set and each other value of OWN_KEYS, in all the config, by dotted key."""
        sections = {"": own_keys_of(dict(self))}
        sections |= {f"datasets.{name}.": spec.own_keys for name, spec in self.datasets.items()}
        found: dict[str, Any] = {}
        for above, section in sections.items():
            sets = section.pop("opinions", {})
            found |= {f"{above}opinions.{name}": entry for name, entry in sets.items()}
            found |= {above + key: value for key, value in section.items()}
        return found

    def method(self, name: str) -> Method:
        """An entry of `methods`, with its parameters and the `switches` applied."""
        parameters = dict(self.method_parameters.get(name, {}))
        method = method_for(self.kind, parameters.pop("method", name))
        return reduce(with_switch, self.switches, replace(method, parameters=parameters))

    def campaign(self, locate: Locate = Path) -> Campaign:
        """The campaign's options, with its files found by `locate`.

        Each run later fills in the values of a `Drawn`, and the amount of a budget given in per
        cent. Until then, such a budget has the placeholder value 1.
        """
        given = _given(self, Campaign)
        if is_share(given["budget"]):
            given["budget"] = 1
        for name, declared in options_of(Campaign).items():
            value = given[name]
            if isinstance(value, TableSpec):
                given[name] = value.node_file(declared.kind, locate)
            elif declared.form == "nodes" and value is not None:
                given[name] = NodeFile(locate(value))
        return Campaign(**given)

    def campaign_for(self, method: str) -> Campaign:
        """The campaign of one of `methods`. Only the first is certified."""
        campaign = self.campaign()
        return campaign if method == self.methods[0] else replace(campaign, certify=False)


if TYPE_CHECKING:

    class Settings(_Experiment):
        """For type checkers only. The real class below has a key for each field of `Campaign`."""

        budget: float | str | None

else:

    class Settings(_keys_of(Campaign), _Experiment):
        """One point of a config's grid: every key has a single value."""


TABLE_KEYS = [name for name, declared in options_of(Campaign).items() if declared.form == "table"]
PATH_KEYS = ["file", *(name for name, it in options_of(Campaign).items() if it.form == "nodes")]


_SECTIONS: dict[str, type[BaseModel]] = {
    "datasets": DatasetSpec,
    "generate": Generated,
    **dict.fromkeys(TABLE_KEYS, TableSpec),
    "opinions": OpinionFile,
}


def settings_from(content: dict[str, Any]) -> Settings:
    """Settings from plain data, or an error that lists what is wrong with it."""
    version = content.get("version")
    if isinstance(version, int) and version > CONFIG_VERSION:
        raise OpmaxError(f"version {version} of the config format needs a newer opmax. Upgrade it.")
    faults: list[str] = []
    content = _with_opinion_sets(content, (), faults)
    if "datasets" in content:
        content["datasets"] = {
            name: _with_opinion_sets(entry, ("datasets", name), faults)
            for name, entry in content["datasets"].items()
        }
    try:
        settings = Settings.model_validate(content)
    except ValidationError as error:
        faults += _validation_faults(error, ())
    faults = list(dict.fromkeys(faults))
    if len(faults) > MOST_FAULTS:
        faults[MOST_FAULTS:] = [f"And {len(faults) - MOST_FAULTS:,} more."]
    if faults:
        raise OpmaxError("\n  ".join(faults))
    return settings


def _with_opinion_sets(
    section: dict[str, Any], place: tuple[str, ...], faults: list[str]
) -> dict[str, Any]:
    """A copy of `section` with its opinion sets checked. What is wrong is added to `faults`."""
    if not section.get("opinions"):
        return dict(section)
    sets = dict(section["opinions"])
    for name, entry in sets.items():
        try:
            if "file" in entry:
                sets[name] = OpinionFile.model_validate(entry)
            else:
                sets[name] = Sampled.model_validate({"distribution": name, **entry})
        except ValidationError as error:
            faults += _validation_faults(error, (*place, "opinions", name))
    return section | {"opinions": sets}


def section_at(path: list[str]) -> type[BaseModel]:
    """The pydantic model of the section at this key path in a config."""
    if not path:
        return Settings
    return _SECTIONS[path[2] if len(path) > 2 else path[0]]


def _is_tag(part: str | int) -> bool:
    return bool(re.fullmatch(r"<\d?>", str(part)))


def _validation_faults(error: ValidationError, prefix: tuple[str, ...]) -> list[str]:
    faults = []
    for item in sorted(error.errors(), key=lambda item: item["type"] != "extra_forbidden"):
        path = [*prefix, *(str(part) for part in item["loc"] if not _is_tag(part))]
        key = ".".join(path)
        if item["type"] == "extra_forbidden":
            section = section_at(path[:-1])
            known = [*section.model_fields, *["distribution"] * (section is TableSpec)]
            faults.append(f"unknown key {quoted(key)}. {suggest(path[-1], known)}")
        elif item["type"] == "missing":
            faults.append(f"the key {quoted(key)} is missing. Add it.")
        elif item["type"] == "too_short":
            faults.append(f"{key} has too few entries. Add one.")
        else:
            wanted = item["msg"].removeprefix("Value error, ").replace("Input should", "It should")
            wanted = "It should hold keys and values" if item["type"] == "model_type" else wanted
            faults.append(f"{key} is {quoted(item['input'])}. {wanted.split(', unable')[0]}.")
    return faults
