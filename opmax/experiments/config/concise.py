"""A resolved config as a person would write it: without the keys that have their defaults."""

from typing import Any

from opmax.experiments.config.grid import dependent_defaults
from opmax.experiments.config.schema import (
    TABLE_KEYS,
    USUAL_OPINIONS,
    is_drawn,
    own_keys_of,
    section_at,
)


def concise(config: dict[str, Any]) -> dict[str, Any]:
    """An equivalent config without defaults. `version` stays, so later releases read it alike."""
    short = _without_defaults(config, [])
    parameters = short.pop("method_parameters", {})
    short["methods"] = _by_name({name: parameters.get(name, {}) for name in config["methods"]})
    usual = dependent_defaults(short | {"datasets": config["datasets"]}) | {
        "opinions": USUAL_OPINIONS
    }
    kept = {key: value for key, value in short.items() if value != usual.get(key)}
    return {"version": config.get("version", 1)} | kept


def differing_keys(config: dict[str, Any], other: dict[str, Any]) -> list[str]:
    """The top-level keys in which two resolved configs differ, whichever releases made them."""
    first, second = concise(config), concise(other)
    return [key for key in first | second if first.get(key) != second.get(key)]


def _without_defaults(section: dict[str, Any], place: list[str]) -> dict[str, Any]:
    fields = section_at(place).model_fields
    # In a data set's entry, null overrides the config's value, so it must be kept.
    own = own_keys_of(section) if place[:-1] == ["datasets"] else {}
    return {
        key: _shortened(value, [*place, key])
        for key, value in section.items()
        if key not in fields or key in own or value != fields[key].default
    }


def _shortened(value: Any, place: list[str]) -> Any:
    key = place[-1]
    if not isinstance(value, dict):
        return value
    if key in ("datasets", "opinions"):
        return _by_name({name: _entry(entry, [*place, name]) for name, entry in value.items()})
    if key in TABLE_KEYS and is_drawn(value):
        return {name: it for name, it in value.items() if (name, it) != ("range", None)}
    return _without_defaults(value, place) if key in ("generate", *TABLE_KEYS) else value


def _entry(entry: dict[str, Any], place: list[str]) -> dict[str, Any]:
    """Shorten a data set or an opinion set. `distribution` defaults to the opinion set's name."""
    if "distribution" in entry:
        return {key: it for key, it in entry.items() if (key, it) != ("distribution", place[-1])}
    return _without_defaults(entry, place)


def _by_name(entries: dict[str, dict[str, Any]]) -> dict[str, Any] | list[str]:
    """The entries, or a list of their names if none has keys and no name looks like a path."""
    is_list = not any(entry or set(name) & set("./\\") for name, entry in entries.items())
    return list(entries) if is_list else entries
