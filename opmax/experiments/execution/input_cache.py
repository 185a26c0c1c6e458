"""What a run needs besides its settings: the network, and the values from files."""

import hashlib
from functools import cached_property, partial
from typing import Any

import numpy as np

from opmax.datasets import catalog
from opmax.datasets.cache import cached_path
from opmax.datasets.generator import generate_network
from opmax.datasets.load import network_opener, reread
from opmax.experiments.config.grid import Grid
from opmax.experiments.config.schema import DatasetSpec, OpinionFile, Settings
from opmax.formats.decision import Decider
from opmax.formats.questions import Changes
from opmax.formats.source import Source
from opmax.formats.unpacking import split_place
from opmax.formats.values.matching import Attached, attach, files_in
from opmax.model.network import Network, checksum
from opmax.notes import Note


class Inputs(Attached):
    """A network with its values, and a checksum of it all."""

    @cached_property
    def key(self) -> str:
        """The checksum."""
        digest = hashlib.sha256(checksum(self.network).encode())
        opinions = {f"opinions.{name}": found.internal for name, found in self.opinions.items()}
        for name, value in sorted((opinions | self.values).items()):
            is_array = isinstance(value, np.ndarray)
            digest.update(ascii(name).encode())
            digest.update(np.asarray(value, "<f8").tobytes() if is_array else ascii(value).encode())
        return digest.hexdigest()


class InputCache:
    """Loads each distinct input of a grid once, and keeps a record of it for the manifest."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._loaded: dict[str, Inputs] = {}
        self._networks: dict[str, tuple[Network, Source]] = {}
        self._told: set[Note] = set()
        self.records: list[dict[str, Any]] = []

    def inputs(self, settings: Settings, name: str, repeat: int) -> Inputs:
        """The inputs for one data set and repeat of one grid point."""
        spec = settings.datasets[name].in_repeat(repeat)
        campaign = settings.campaign(self._grid.locate)
        opinions = {
            key: entry.node_file("opinion", self._grid.locate)
            for key, entry in settings.opinions.items()
            if isinstance(entry, OpinionFile)
        }
        fitted = any(file.expressed for file in opinions.values())  # Those depend on the model.
        request = repr((name, spec, opinions, files_in(campaign), fitted and campaign.resistance))
        if request not in self._loaded:
            decider = Decider()
            opener = partial(self._network, name, spec, decider)
            attached = attach(name, opener, spec.reading, opinions, campaign, decider)
            for notice in attached.notices:
                if notice not in self._told and (repeat == 0 or notice.is_warning):
                    notice.log()
            self._told.update(attached.notices)
            self._loaded[request] = inputs = Inputs(**vars(attached))
            self.records.append(self._record(name, spec, inputs))
        return self._loaded[request]

    def _network(self, name: str, spec: DatasetSpec, decider: Decider, options: Changes) -> Network:
        key = repr((name, spec, options))
        if key not in self._networks:
            if spec.generate:
                network = reread(generate_network(**spec.generate.model_dump()), spec.reading)
            else:
                place = name if spec.file is None else self._grid.locate(spec.file)
                network = network_opener(place, spec.reading, decider)(options)
            source = decider.sources.get("", Source(name, b""))
            self._networks[key] = network, Source(source.name, b"", found=source.found)
        network, decider.sources[""] = self._networks[key]
        return network

    def _record(self, name: str, spec: DatasetSpec, inputs: Inputs) -> dict[str, Any]:
        network, path = inputs.network, None
        if spec.file is not None:
            path = split_place(self._grid.locate(spec.file))[0]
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
