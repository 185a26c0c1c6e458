"""The keys of a config, and what each may hold. docs/configs.md describes them."""

from collections.abc import Callable
from dataclasses import fields, replace
from functools import reduce
from pathlib import Path
from types import GenericAlias
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    create_model,
)

from opmax.errors import OpmaxError
from opmax.methods.method_table import Method, method_for
from opmax.methods.problem import Kind
from opmax.methods.variants import with_switch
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
MOST_FAULTS = 8  # In one message.
USUAL_OPINIONS = ["uniform", "normal", "pow1", "pow2", "degree"]


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("Input should be a number")
    return value


Count = Annotated[int, BeforeValidator(_not_a_flag)]
Number = Annotated[float, BeforeValidator(_not_a_flag)]
Seed = Annotated[Count, Field(ge=0)]
_TAGS = ("<number>", "<other>")
Locate = Callable[[str], Path]


class _Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


def _number_or(other: Any, is_other: Callable[[Any], bool], number: Any = Number) -> Any:
    """Either type. Only the one that was meant is tried, so that a fault gets one message."""
    either = Annotated[number, Tag(_TAGS[0])] | Annotated[other, Tag(_TAGS[1])]
    return Annotated[either, Discriminator(lambda value: _TAGS[is_other(value)])]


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
    seed: _number_or(Literal["repeat"], lambda value: value == "repeat", Seed) = 0  # type: ignore[valid-type]


def _key_type(declared: Option, kind: str) -> Any:
    if declared.form == "choice":
        return Literal[declared.choices]
    if declared.form == "mapping":
        meaning = _number_or(Literal["NA"] | None, lambda value: value in ("NA", None))
        return GenericAlias(dict, (str, meaning))
    if declared.or_words and kind == "opinion":
        return _number_or(Literal[declared.or_words], lambda value: isinstance(value, str))
    if declared.or_number:
        table = Annotated[
            TableSpec, BeforeValidator(lambda v: {"file": v} if isinstance(v, str) else v)
        ]
        return _number_or(table, lambda value: isinstance(value, str | dict | BaseModel))
    if declared.form == "table":
        return TableSpec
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


def _keys_of(group: Any, kind: str = "") -> Any:
    """A section with a key for each option of a dataclass in opmax/options.py."""
    defaults = {field.name: field.default for field in fields(group)}
    keys: dict[str, Any] = {
        name: (
            _key_type(declared, kind) | None
            if defaults[name] is None
            else _key_type(declared, kind),
            defaults[name],
        )
        for name, declared in options_of(group).items()
        if kind in (declared.only_for or [kind])
    }
    return create_model(f"{group.__name__}Keys", __base__=_Section, **keys)


def _given(section: BaseModel, group: Any) -> dict[str, Any]:
    return {name: value for name, value in section if name in options_of(group)}


class _File(_Section):
    file: str

    def node_file(self, kind: str, locate: Locate) -> NodeFile:
        """The file and its options, as the readers take them."""
        return NodeFile(locate(self.file), kind, **_given(self, NodeFile))


class TableSpec(_keys_of(NodeFile, "cost"), _File):  # type: ignore[misc]
    """A file with one number a node."""


class OpinionFile(_keys_of(NodeFile, "opinion"), _File):  # type: ignore[misc]
    """Measured opinions."""


class DatasetSpec(_keys_of(Reading)):  # type: ignore[misc]
    """A network: the data set of the entry's name, unless the entry says where else it is.

    Its own `opinions` take the place of the config's.
    """

    file: str | None = None
    generate: Generated | None = None
    network: Any = None  # A caller's `Network`.
    opinions: dict[str, Any] | None = Field(None, min_length=1)

    @property
    def reading(self) -> Reading:
        """How to read it."""
        return Reading(**_given(self, Reading))

    def in_repeat(self, repeat: int) -> "DatasetSpec":
        """The network of one repeat: itself, unless it is generated with `seed: repeat`."""
        if self.generate is None or self.generate.seed != "repeat":
            return self
        return self.model_copy(
            update={"generate": self.generate.model_copy(update={"seed": repeat})}
        )


class Sampled(_Section):
    """A distribution. Any other key is one of its parameters."""

    model_config = ConfigDict(extra="allow")
    distribution: Any  # A name or a function.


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
        """The readings of the paper that are switched on, as "key: value"."""
        keys = ("trust_sum", "io_order", "accounting")
        usual = _Experiment.model_fields
        return [f"{k}: {value}" for k, value in self if k in keys and value != usual[k].default]

    def opinions_for(self, dataset: str) -> dict[str, "OpinionFile | Sampled"]:
        """The opinion sets of one data set, by name."""
        return self.datasets[dataset].opinions or self.opinions

    def opinion_sets(self) -> dict[str, "OpinionFile | Sampled"]:
        """The config's opinion sets and each data set's own, by their dotted keys."""
        sets = {f"opinions.{name}": entry for name, entry in self.opinions.items()}
        for dataset, spec in self.datasets.items():
            own = spec.opinions or {}
            sets |= {f"datasets.{dataset}.opinions.{name}": entry for name, entry in own.items()}
        return sets

    def method(self, name: str) -> Method:
        """An entry of `methods`, with its parameters and under the switches."""
        parameters = dict(self.method_parameters.get(name, {}))
        method = method_for(self.kind, parameters.pop("method", name))
        return reduce(with_switch, self.switches, replace(method, parameters=parameters))

    def campaign(self, locate: Locate = Path) -> Campaign:
        """The campaign's options, with its files found by `locate`."""
        given = _given(self, Campaign)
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
    Settings = _Experiment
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
    """The keys that belong at this place in a config."""
    if not path:
        return Settings
    return _SECTIONS[path[2] if len(path) > 2 else path[0]]


def _validation_faults(error: ValidationError, prefix: tuple[str, ...]) -> list[str]:
    faults = []
    for item in sorted(error.errors(), key=lambda item: item["type"] != "extra_forbidden"):
        path = [*prefix, *(str(part) for part in item["loc"] if part not in _TAGS)]
        key = ".".join(path)
        if item["type"] == "extra_forbidden":
            section = section_at(path[:-1])
            faults.append(f"unknown key {quoted(key)}. {suggest(path[-1], section.model_fields)}")
        elif item["type"] == "missing":
            faults.append(f"the key {quoted(key)} is missing. Add it.")
        elif item["type"] == "too_short":
            faults.append(f"{key} has too few entries. Add one.")
        else:
            wanted = item["msg"].removeprefix("Value error, ").replace("Input should", "It should")
            wanted = "It should hold keys and values" if item["type"] == "model_type" else wanted
            faults.append(f"{key} is {quoted(item['input'])}. {wanted.split(', unable')[0]}.")
    return faults
