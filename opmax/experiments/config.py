"""The keys of a config, and what each may hold. docs/configs.md describes them."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from opmax.errors import OpmaxError, quoted, suggest
from opmax.formats.node_tables import Repeated
from opmax.linalg.types import Solver
from opmax.methods.problem import Kind
from opmax.model.edges import Duplicates

CONFIG_VERSION = 1
USUAL_METHODS = {
    "iop": ["siop", "rand", "trust", "io", "eo"],
    "eop": ["seop", "rand", "io", "iots"],
    "timing": ["seop"],
}
USUAL_OPINIONS = ["uniform", "normal", "pow1", "pow2", "degree"]


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("Input should be a number")
    return value


Count = Annotated[int, BeforeValidator(_not_a_flag)]
Number = Annotated[float, BeforeValidator(_not_a_flag)]
Columns = str | list[str | int] | None


class _Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


class Generated(_Section):
    """The arguments of `generate_network`."""

    nodes: Count
    edges: Count
    negative: Number = 0.2
    reciprocity: Number = 0.3
    seed: Count = Field(0, ge=0)


class DatasetSpec(_Section):
    """A network: the data set of the entry's name, unless it has a `file` or is generated."""

    file: str | None = None
    generate: Generated | None = None
    columns: Columns = None
    weight_scale: Number | None = Field(None, gt=0)
    duplicates: Duplicates | None = None
    undirected: bool = False
    reverse: bool = False


class TableSpec(_Section):
    """A file with one number a node."""

    file: str
    columns: Columns = None
    fill: Number | None = None
    repeated: Repeated = "error"


class OpinionFile(TableSpec):
    """Measured opinions."""

    range: tuple[Number, Number] | None = None


class Sampled(_Section):
    """A distribution. Any other key is one of its parameters."""

    model_config = ConfigDict(extra="allow")
    distribution: str


class Settings(_Section):
    """One point of a config's grid: every key has a single value."""

    version: Count = Field(CONFIG_VERSION, ge=1)
    problem: Literal["iop", "eop", "timing"]
    title: str = ""
    datasets: dict[str, DatasetSpec] = Field(min_length=1)
    opinions: dict[str, Any] = Field(min_length=1)
    methods: list[str] = Field(min_length=1)
    budget: Number = Field(200, ge=0)
    repeats: Count = Field(10, ge=1)
    seed: Count = Field(0, ge=0)
    costs: TableSpec | None = None
    audience: TableSpec | None = None
    exclude: str | None = None
    minimize: bool = False
    pin_to: Number | None = Field(None, ge=-1, le=1)
    certify: bool = False
    time_limit: Number | None = Field(None, ge=0)
    solver: Solver = "auto"
    trust_sum: Literal["column", "row"] = "column"
    io_order: Literal["descending", "ascending"] = "descending"
    accounting: str = "exact"
    average: Literal["ratio-of-means", "mean-of-ratios"] = "ratio-of-means"
    curve_points: Count = Field(100, ge=0, le=10_000)
    timed_candidates: Count = Field(5, ge=1, le=10_000)

    @property
    def kind(self) -> Kind:
        """The problem that the methods solve."""
        return "iop" if self.problem == "iop" else "eop"


_SECTIONS: dict[str, type[BaseModel]] = {
    "datasets": DatasetSpec,
    "generate": Generated,
    "costs": TableSpec,
    "audience": TableSpec,
    "opinions": OpinionFile,
}


def validated(content: dict[str, Any]) -> Settings:
    """Settings from plain data, or an error that lists what is wrong with it."""
    version = content.get("version")
    if isinstance(version, int) and version > CONFIG_VERSION:
        raise OpmaxError(f"version {version} of the config format needs a newer opmax. Upgrade it.")
    opinions, faults = {}, []
    for name, entry in content["opinions"].items():
        try:
            kind = OpinionFile if "file" in entry else Sampled
            opinions[name] = kind.model_validate(
                entry if "file" in entry else {"distribution": name, **entry}
            )
        except ValidationError as error:
            faults += _faults(error, ("opinions", name))
    try:
        settings = Settings.model_validate(
            {**content, "opinions": opinions if not faults else content["opinions"]}
        )
    except ValidationError as error:
        faults += _faults(error, ())
    if faults:
        raise OpmaxError("\n  ".join(list(dict.fromkeys(faults))[:8]))
    return settings


def _faults(error: ValidationError, prefix: tuple[str, ...]) -> list[str]:
    faults = []
    for item in sorted(error.errors(), key=lambda item: item["type"] != "extra_forbidden"):
        path = [*prefix, *map(str, item["loc"])]
        key = ".".join(path)
        if item["type"] == "extra_forbidden":
            section = _SECTIONS[path[-2] if len(path) == 4 else path[0]] if path[1:] else Settings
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
