"""manifest.json, the record of how a folder's results were made."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field

from opmax.errors import OpmaxError
from opmax.experiments.config.grid import Grid
from opmax.experiments.config.schema import Sampled
from opmax.experiments.results.layout import MANIFEST
from opmax.experiments.results.provenance import code_version, library_versions
from opmax.experiments.results.sources import Sources
from opmax.messages import Message
from opmax.methods.lookup import plans_nest
from opmax.model.distributions import is_built_in

FORMAT_VERSION = 1
# The keys that hold the checksums of the user's files, by name.
NAMED_FILES = ("inputs", "plugins", "helpers")
Entries = dict[str, dict[str, Any]]


class _DatasetEntry(BaseModel):
    file: str | list[str | None] | None = None
    opinions: Entries | None = None


class _Config(BaseModel):
    problem: str
    title: str
    methods: list[str] = Field(min_length=1)
    datasets: dict[str, _DatasetEntry]
    opinions: Entries
    method_parameters: Entries = {}


class _DatasetRecord(BaseModel):
    name: str
    file_sha256: str = ""


class _Manifest(BaseModel):
    """What readers rely on. A key that has a default is missing from some manifests."""

    name: str
    config: _Config
    axes: list[str]
    datasets: list[_DatasetRecord]
    versions: dict[str, str]
    users_functions: list[str] = []
    inputs: dict[str, str] = {}
    plugins: dict[str, str] = {}
    helpers: dict[str, str] = {}
    working_folder: str = "."


def manifest_of(grid: Grid, datasets: list[dict[str, Any]], sources: Sources) -> dict[str, Any]:
    """What it takes to repeat the run, and nothing about who ran it or where."""
    return {
        "format_version": FORMAT_VERSION,
        "name": grid.name,
        **sources.fields,  # `config`, and the checksums of the user's files.
        "axes": grid.axes,
        "datasets": datasets,
        "users_functions": users_functions(grid),
        "not_nested": _not_nested(grid),
        "code_sha256": code_version(),
        "versions": library_versions(),
    }


def users_functions(grid: Grid) -> list[str]:
    """The entries whose function is not opmax's own, whatever it is called, as dotted keys."""
    keys = []
    for settings in (cell.settings for cell in grid.cells):
        keys += [f"methods.{it}" for it in settings.methods if not settings.method(it).is_built_in]
        for key, entry in settings.entries().items():
            if isinstance(entry, Sampled) and not is_built_in(entry.distribution):
                keys.append(key)
    return list(dict.fromkeys(keys))


def _not_nested(grid: Grid) -> list[str]:
    """The methods whose curves need not be what they gain at a smaller budget."""
    settings = grid.cells[-1].settings  # The point whose curves are drawn.
    methods = {name: settings.method(name) for name in settings.methods}
    campaigns = [settings.for_dataset(name).campaign() for name in settings.datasets]
    return [name for name, it in methods.items() if not all(plans_nest(it, c) for c in campaigns)]


def read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest of a folder that this release can read."""
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        newer = manifest["format_version"] > FORMAT_VERSION
        if not newer:
            _Manifest.model_validate(manifest)
    except OSError:
        raise OpmaxError(
            Message(f"{folder} has no {MANIFEST}.", "Give a folder that `opmax run` wrote.")
        ) from None
    except (ValueError, LookupError, TypeError, RecursionError):
        raise OpmaxError(
            Message(f"{path} is damaged, or not opmax's.", "Run the experiment again.")
        ) from None
    if newer:
        raise OpmaxError(Message(f"{folder} was written by a newer opmax.", "Upgrade to read it."))
    return manifest
