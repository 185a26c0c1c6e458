"""What a run needs besides its settings: the network, and the values from files."""

import hashlib
import logging
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from opmax.datasets import catalog
from opmax.datasets.attach import ValueFile, attach, read_exclusions
from opmax.datasets.cache import cached_path
from opmax.datasets.generator import generate_network
from opmax.datasets.load import open_network, reread
from opmax.experiments.config import DatasetSpec, OpinionFile, Settings, TableSpec
from opmax.experiments.grid import Grid
from opmax.linalg.types import Vector
from opmax.model.edges import EdgeRules
from opmax.model.network import Network, checksum, describe

log = logging.getLogger("opmax")


@dataclass(frozen=True)
class Inputs:
    """A network with its values: "costs", "audience" and "opinions.NAME"."""

    network: Network
    values: dict[str, Vector]
    excluded: list[str] | None

    @cached_property
    def key(self) -> str:
        """A checksum of it all."""
        digest = hashlib.sha256(f"{checksum(self.network)} {self.excluded!a}".encode())
        for name, vector in sorted(self.values.items()):
            digest.update(ascii(name).encode() + vector.astype("<f8").tobytes())
        return digest.hexdigest()


class Library:
    """Loads each distinct input of a grid once, and keeps a record of it for the manifest."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._loaded: dict[str, Inputs] = {}
        self.records: list[dict[str, Any]] = []

    def inputs(self, settings: Settings, name: str) -> Inputs:
        """The inputs for one data set of one grid point."""
        spec, files = settings.datasets[name], self._value_files(settings)
        request = repr((name, spec, files, settings.exclude))
        if request not in self._loaded:
            network = self._network(name, spec)
            log.info("%s: %s.", name, describe(network))
            network, values = attach(network, files)
            listed = settings.exclude
            excluded = (
                None if listed is None else read_exclusions(network, self._grid.locate(listed))
            )
            self._loaded[request] = inputs = Inputs(network, values, excluded)
            self.records.append(self._record(name, spec, inputs))
        return self._loaded[request]

    def _value_files(self, settings: Settings) -> dict[str, ValueFile]:
        def file(spec: TableSpec, kind: str) -> ValueFile:
            path, scale = self._grid.locate(spec.file), getattr(spec, "range", None)
            return ValueFile(path, kind, spec.columns, spec.fill, spec.repeated, scale)

        files = {
            f"opinions.{name}": file(entry, "opinion")
            for name, entry in settings.opinions.items()
            if isinstance(entry, OpinionFile)
        }
        if settings.costs:
            files["costs"] = file(settings.costs, "cost")
        if settings.audience:
            files["audience"] = file(settings.audience, "audience weight")
        return files

    def _network(self, name: str, spec: DatasetSpec) -> Network:
        if spec.generate:
            rules = EdgeRules(spec.weight_scale, "last", spec.undirected, spec.reverse)
            return reread(generate_network(**spec.generate.model_dump()), rules)
        place = name if spec.file is None else self._grid.locate(spec.file)
        return open_network(place, **spec.model_dump(exclude={"file", "generate"}))

    def _record(self, name: str, spec: DatasetSpec, inputs: Inputs) -> dict[str, Any]:
        network, path = inputs.network, None
        if spec.file is not None:
            path = self._grid.locate(spec.file)
        elif not spec.generate and name in catalog.DATASETS:
            path = cached_path(name)
        record = {
            "name": name,
            "nodes": network.n_nodes,
            "edges": network.n_edges,
            "negative_edges": network.n_negative_edges,
            "notes": list(network.notes),
            "inputs_sha256": inputs.key,
        }
        if path and path.is_file():
            with path.open("rb") as stream:
                record["file_sha256"] = hashlib.file_digest(stream, "sha256").hexdigest()
        return record
