"""A config as a grid of settings, checked in full before any work starts."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from opmax.errors import OpmaxError
from opmax.experiments.config.file import find_config, read_config, with_value
from opmax.experiments.config.preflight import check_settings
from opmax.experiments.config.schema import (
    USUAL_BUDGET,
    USUAL_METHODS,
    Locate,
    Settings,
    config_by_dataset,
    is_drawn,
    is_share,
    own_keys_of,
    settings_from,
)
from opmax.experiments.config.shorthand import in_full
from opmax.notes import warn
from opmax.registry import name_of
from opmax.wording import listed, printable, quoted, suggest

MAX_CELLS, MAX_RUNS = 1000, 1_000_000
# Keys whose lists are values, or that must be the same throughout a results folder.
_NOT_AXES = {"methods", "columns", "range", "problem", "title", "version", "certify", "timed"}
_NOT_AXES |= {"resistance_range", "details"}

DICT_NAME = "experiment"
SETTING = "_setting"  # The suffix for an axis whose name would clash with a column of results.

Config = str | Path | Mapping[str, Any]
KeyPath = tuple[str, ...]


@dataclass(frozen=True)
class Cell:
    """One point of the grid: the axes' values as text, and the settings that they make."""

    place: dict[str, str]
    settings: Settings


@dataclass(frozen=True)
class Grid:
    """A whole config. `resolved` is the config with every default filled in.

    `locate` gives the path of a file that the config names. All input files are found through it.
    """

    path: Path
    cells: list[Cell]
    resolved: dict[str, Any]
    locate: Locate

    @property
    def name(self) -> str:
        """The config's file name, without its extension."""
        return self.path.stem

    @property
    def axes(self) -> list[str]:
        """The names of the axes: the columns that tell the grid's points apart."""
        return list(self.cells[0].place)


def load_grid(
    config: Config,
    overrides: Mapping[str, Any] | None = None,
    locate: Locate | None = None,
    called: str = "The config",
) -> Grid:
    """The grid of a config file, a shipped config or a dict, with dotted keys overridden.

    Without `locate`, relative paths start at the config's folder. `called` is the name that error
    messages use for a config given as a dict.
    """
    if isinstance(config, Mapping):
        content = _as_plain_data(config)
        path = Path(DICT_NAME)
        config = called
    else:
        path = find_config(config)
        content = read_config(path)
    try:
        content = in_full(content)
        for key, value in (overrides or {}).items():
            content = in_full(
                with_value(content, _override_path(content, key), _as_plain_data(value))
            )
        content = content | {
            k: v for k, v in dependent_defaults(content).items() if k not in content
        }
        grid = _expand(
            path, content, locate or (lambda file: path.parent / Path(file).expanduser())
        )
        for cell in grid.cells:
            check_settings(cell.settings, grid.locate)
    except OpmaxError as error:
        raise OpmaxError(
            f"{config}{' with --set' if overrides else ''}: " + error._message
        ) from None
    _warn_of_hidden_overrides(content, overrides or {})
    return grid


def _warn_of_hidden_overrides(content: dict[str, Any], overrides: Mapping[str, Any]) -> None:
    for key in dict.fromkeys(dotted.partition(".")[0] for dotted in overrides):
        if names := [name for name, it in content["datasets"].items() if key in own_keys_of(it)]:
            warn(
                f"setting {key} does not change {listed(names)}, whose entry has its own. To "
                f"change that, set datasets.{printable(names[0])}.{key}."
            )


def _as_plain_data(value: Any) -> Any:
    """A caller's dict in the types that YAML gives. Functions and networks stay as they are."""
    if isinstance(value, Mapping):
        return {str(key): _as_plain_data(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_as_plain_data(inner) for inner in value]
    if isinstance(value, np.generic):
        return value.item()
    return str(value) if isinstance(value, Path) else value


def dependent_defaults(content: dict[str, Any]) -> dict[str, Any]:
    """Defaults that depend on other keys.

    A given plan gets no default budget, so that it is compared with opmax's own at the same cost.
    """
    methods = USUAL_METHODS.get(str(content.get("problem")), ["seop"])
    defaults: dict[str, Any] = {"methods": methods, "budget": USUAL_BUDGET}
    each = config_by_dataset(content).values()
    if any(own.get("plan") is not None for own in each):
        defaults = {"methods": [methods[0], "plan"]}
    has_objective = content.get("objective") not in (None, "overall")
    is_convex = content.get("problem") == "iop" and has_objective
    has_curves = all("budget" in own | defaults for own in each) and not is_convex
    return defaults if has_curves else defaults | {"curve_points": 0}


def _override_path(content: dict[str, Any], key: str) -> KeyPath:
    path = tuple(key.split("."))
    if len(path) > 2 and path[0] == "methods":
        names = list(map(str, content.get("methods", ())))
        if path[1] not in names:
            raise OpmaxError(f"methods has no entry {quoted(path[1])}. {suggest(path[1], names)}")
        return "method_parameters", *path[1:]
    if len(path) > 2 and path[0] in ("datasets", "opinions"):
        names = content.get(path[0], {})
        if path[1] not in names:
            raise OpmaxError(f"{path[0]} has no entry {quoted(path[1])}. {suggest(path[1], names)}")
    return path


def _lists_in(content: dict[str, Any], above: KeyPath = ()) -> Iterator[tuple[KeyPath, list[Any]]]:
    for key, value in content.items():
        if isinstance(value, dict):
            yield from _lists_in(value, (*above, key))
        elif isinstance(value, list) and key not in _NOT_AXES:
            yield (*above, key), value


def _axes(content: dict[str, Any]) -> dict[str, tuple[list[KeyPath], list[Any]]]:
    """Each axis by its column's name. The same list for the same parameter is one axis."""
    groups: dict[object, tuple[list[KeyPath], list[Any]]] = {}
    for path, values in _lists_in(content):
        if not values or len(set(map(_axis_text, values))) < len(values):
            raise OpmaxError(f"{'.'.join(path)} is {quoted(values)}. List distinct values.")
        shared = (path[2:], repr(values)) if path[0] == "opinions" else path
        groups.setdefault(shared, ([], values))[0].append(path)
    axes = {}
    for paths, values in groups.values():
        name = ".".join(paths[0][1:] if len(paths[0]) > 2 else paths[0])
        name = ".".join(("opinions", *paths[0][2:])) if len(paths) > 1 else name
        name += SETTING * _differs_from_its_column(content, name)
        axes[".".join(paths[0]) if name in axes else name] = paths, values
    return axes


def _differs_from_its_column(content: dict[str, Any], axis: str) -> bool:
    """Whether a column of this name holds other values than the axis does.

    runs.csv has the amount of each budget, and draws.csv each node's resistance and audience.
    """
    entries = content.get("datasets", {}).values()
    own = [entry[axis] for entry in entries if axis in own_keys_of(entry)]
    values = [value for it in (content.get(axis), *own) for value in values_of(it)]
    if axis == "budget":
        return bool(own) or any(map(is_share, values))
    return axis in ("resistance", "audience") and any(map(is_drawn, values))


def values_of(key_value: Any) -> list[Any]:
    """The values that a key takes in a grid, as a list, whether or not the key is an axis."""
    return key_value if isinstance(key_value, list) else [key_value]


def _axis_text(value: Any) -> str:
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    if is_drawn(value):
        keys = (f"{key}={it}" for key, it in value.items() if key != "distribution")
        return " ".join([name_of(value["distribution"]), *keys])
    return f"{value:.12g}" if isinstance(value, float) else name_of(value)


def _expand(path: Path, content: dict[str, Any], locate: Locate) -> Grid:
    axes = _axes(content)
    count = math.prod(len(values) for _, values in axes.values())
    if count > MAX_CELLS:
        raise OpmaxError(f"its lists span {count:,} settings, past {MAX_CELLS:,}. Shorten them.")
    cells = []
    for choice in product(*(values for _, values in axes.values())):
        point = content
        for (paths, _), value in zip(axes.values(), choice, strict=True):
            for key_path in paths:
                point = with_value(point, key_path, value)
        cells.append(
            Cell(dict(zip(axes, map(_axis_text, choice), strict=True)), settings_from(point))
        )
    each = [cell.settings for cell in cells]
    runs = sum(
        len(s.for_dataset(name).opinions) * s.repeats * len(s.methods)
        for s in each
        for name in s.datasets
    )
    if runs > MAX_RUNS:
        raise OpmaxError(f"it asks for {runs:,} runs, past {MAX_RUNS:,}. Split it up.")
    resolved = each[0].model_dump()
    for paths, values in axes.values():
        for key_path in paths:
            resolved = with_value(resolved, key_path, values)
    return Grid(path, cells, json.loads(json.dumps(resolved, default=name_of)), locate)
