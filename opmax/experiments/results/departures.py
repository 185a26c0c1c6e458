"""The settings in which a run differs from a shipped config, ignoring how they are spelt."""

from contextlib import suppress
from functools import cache
from typing import Any

from opmax.datasets.catalog import DATASETS
from opmax.experiments.config.file import shipped_configs
from opmax.experiments.config.grid import load_grid
from opmax.experiments.config.schema import OWN_KEYS, DatasetSpec, Settings, own_keys_of
from opmax.experiments.results.folder import Results
from opmax.model.distributions import BUILT_IN, with_defaults
from opmax.registry import name_of

# Keys that change no benefit and no ratio.
_WITHOUT_EFFECT = {"version", "title", "curve_points", "solver", "certify", "time_limit", "timed"}
_WITHOUT_EFFECT |= {"details", "timed_candidates"}
_COMPARED_BY_ENTRY = {"datasets", "opinions", "methods", "method_parameters"}
_SET_NAMES = "the names of its opinion sets"  # A set's name goes into the seed of its draws.
# Departures that give other draws of the same experiment.
OTHER_DRAWS = {"seed", "repeats", _SET_NAMES}


def departures(results: Results, shipped: str, problem: str | None = None) -> list[str]:
    """The settings, as dotted keys, in which a run differs from the shipped config of this name.

    A data set or a method that only one of the two has is no departure. `problem` takes the place
    of the shipped config's own.
    """
    ours = _effective(results.config, results.manifest.get("users_functions", []))
    wanted = _shipped(shipped, problem)
    keys = [key for key, value in ours.items() if wanted.get(key, value) != value]
    return [key for key in keys if key != _SET_NAMES or "opinions" not in keys]


@cache
def _shipped(name: str, problem: str | None) -> dict[str, Any]:
    overrides = {"problem": problem} if problem else None
    return _effective(load_grid(shipped_configs() / f"{name}.yaml", overrides).resolved, [])


def _effective(config: dict[str, Any], users_functions: list[str]) -> dict[str, Any]:
    """A resolved config by dotted key, with defaults for the keys that its release lacked."""
    found = {
        key: config.get(key, field.default)
        for key, field in Settings.model_fields.items()
        if key not in _WITHOUT_EFFECT | _COMPARED_BY_ENTRY
    }
    if found["objective"] == "overall":
        found["objective"] = None
    sets = _distributions(config["opinions"], users_functions)
    found["opinions"] = sorted(sets.values())
    found[_SET_NAMES] = sorted(sets.items())
    for name, entry in config["datasets"].items():
        found[f"datasets.{name}"] = _dataset(name, entry, config)
    for name in config["methods"]:
        entry = {"method": name} | config.get("method_parameters", {}).get(name, {})
        found[f"methods.{name}"] = entry, f"methods.{name}" in users_functions
    return found


def _dataset(name: str, entry: dict[str, Any], config: dict[str, Any]) -> dict[str, Any]:
    fields = DatasetSpec.model_fields
    found = {key: entry.get(key, fields[key].default) for key in fields if key not in OWN_KEYS}
    found |= {key: value for key, value in own_keys_of(entry).items() if value != config.get(key)}
    if name in DATASETS and found["weight_scale"] is None:
        found["weight_scale"] = DATASETS[name].largest_weight
    return found


def _distributions(sets: dict[str, Any], users_functions: list[str]) -> dict[str, str]:
    """Each opinion set as text that is the same for the same distribution."""
    found = {}
    for name, entry in sets.items():
        parameters = dict(entry)
        function = BUILT_IN.get(str(parameters.pop("distribution", None)))
        found[name] = repr(entry)
        if f"opinions.{name}" in users_functions:
            found[name] = "a user's function"
        elif function is not None:
            with suppress(TypeError):  # A user's function, in a folder that does not record it.
                found[name] = f"{name_of(function)} {with_defaults(function, parameters)}"
    return found
