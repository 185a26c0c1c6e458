"""The short forms that a config may use, written out in full."""

from contextlib import suppress
from pathlib import PurePath
from typing import Any

from opmax.errors import OpmaxError
from opmax.experiments.config.schema import TABLE_KEYS, USUAL_OPINIONS
from opmax.model.network import Network
from opmax.option_spec import options_of
from opmax.options import Campaign
from opmax.registry import name_of
from opmax.wording import quoted


def in_full(content: dict[str, Any]) -> dict[str, Any]:
    """`datasets` and `opinions` as mappings by name, `methods` as a list, files as sections."""
    full = dict(content)
    full["opinions"] = _by_name("opinions", full.get("opinions", USUAL_OPINIONS))
    if "datasets" in full:
        entries = _by_name("datasets", full["datasets"])
        full["datasets"] = {name: _dataset_in_full(entry) for name, entry in entries.items()}
    if "methods" in full:
        full |= _method_entries(_as_list(full["methods"]), full.get("method_parameters", {}))
    return _tables_in_full(full)


def _tables_in_full(section: dict[str, Any]) -> dict[str, Any]:
    full = dict(section)
    for key in TABLE_KEYS:
        if options_of(Campaign)[key].or_number and key in full:
            full[key] = _with_numbers(full[key])
        value = full.get(key)
        if isinstance(value, str) or (
            isinstance(value, list) and all(isinstance(v, str) for v in value)
        ):
            full[key] = {"file": value}
        elif callable(value):
            full[key] = {"distribution": value}
    return full


def _dataset_in_full(entry: dict[str, Any]) -> dict[str, Any]:
    if entry.get("opinions") is not None:
        entry = entry | {"opinions": _by_name("opinions", entry["opinions"])}
    return _tables_in_full(entry)


def _with_numbers(value: Any) -> Any:
    """Text such as "0.25" is a number, as on the command line, and not the name of a file."""
    if isinstance(value, list):
        return list(map(_with_numbers, value))
    with suppress(ValueError):
        return float(value) if isinstance(value, str) else value
    return value


def _method_entries(entries: Any, earlier: Any) -> dict[str, Any]:
    """Split the entries into `methods` (their names) and `method_parameters` (their keys)."""
    if not isinstance(entries, list | dict) or not isinstance(earlier, dict):
        return {"methods": entries}
    if isinstance(entries, dict):
        pairs = [(name, _as_keys("methods", entry)) for name, entry in entries.items()]
    else:
        pairs = [
            _named("methods", entry)
            if isinstance(entry, dict) or callable(entry)
            else (entry, None)
            for entry in entries
        ]
    keys = {str(name): earlier.get(str(name)) if given is None else given for name, given in pairs}
    return {
        "methods": [name for name, _ in pairs],
        "method_parameters": {k: v for k, v in keys.items() if v},
    }


def _as_list(value: Any) -> Any:
    if isinstance(value, str):
        return [part.strip() for part in value.split(",")]
    return [value] if callable(value) or isinstance(value, Network) else value


def _as_keys(key: str, entry: Any) -> Any:
    """Wrap a bare function or `Network` in an entry, such as `{"network": entry}`."""
    if isinstance(entry, Network):
        return {"network": entry}
    if callable(entry):
        return {"method" if key == "methods" else "distribution": entry}
    return entry


def _by_name(key: str, entries: Any) -> dict[str, Any]:
    entries = _as_list(entries)
    if isinstance(entries, dict):
        pairs = [(name, _as_keys(key, entry)) for name, entry in entries.items()]
    elif isinstance(entries, list):
        pairs = [_named(key, entry) for entry in entries]
    else:
        raise OpmaxError(f"{key} is {quoted(entries)}. Give a list, or entries by name.")
    named: dict[str, Any] = {}
    for name, entry in pairs:
        if name in named:
            raise OpmaxError(f"{key} has {quoted(name)} twice. Keep one, or name them apart.")
        named[name] = {"file": entry} if isinstance(entry, str) else {} if entry is None else entry
        if not isinstance(named[name], dict) or not name:
            raise OpmaxError(f"{key}.{name} is {quoted(entry)}. Give a name, and a file or keys.")
    return named


def _named(key: str, entry: Any) -> tuple[str, Any]:
    """The name and keys of a list item, which is a name, a path, a function or a mapping."""
    entry = _as_keys(key, entry)
    if isinstance(entry, str):
        path = PurePath(entry)
        if path.name == entry and not path.suffix:
            return entry, {}
        entry = {"file": entry}
    if isinstance(entry, dict):
        rest = {k: value for k, value in entry.items() if k != "name"}
        if names := [entry[word] for word in ("name", "distribution", "method") if word in entry]:
            if callable(names[0]) and not name_of(names[0]).isidentifier():
                raise OpmaxError(f'{key} has a function without a name. Give its entry a "name".')
            return name_of(names[0]), rest
        if isinstance(entry.get("file"), str):
            file, *parts = entry["file"].split("::")
            stems = (PurePath(piece).name.lstrip(".").split(".")[0] for piece in (file, *parts))
            return "-".join(stems), rest
        if isinstance(entry.get("network"), Network):
            return "network", rest
        if len(entry) == 1:
            name, inner = next(iter(entry.items()))
            return name, entry if name == "generate" else _as_keys(key, inner)
    raise OpmaxError(f"{key} has the entry {quoted(entry)}. Give it a name.")
