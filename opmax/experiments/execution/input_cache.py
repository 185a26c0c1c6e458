"""What a run needs besides its settings: the network, and the values from files."""

import copy
import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from opmax.datasets import catalog
from opmax.datasets.cache import cached_path
from opmax.datasets.generator import generate_network
from opmax.datasets.load import network_opener, reread
from opmax.errors import OpmaxError
from opmax.experiments.config.advice import with_keys
from opmax.experiments.config.grid import Grid
from opmax.experiments.config.schema import DatasetSpec, OpinionFile, Settings
from opmax.formats.decision import Decider
from opmax.formats.questions import Changes
from opmax.formats.source import Source
from opmax.formats.unpacking import split_place
from opmax.formats.values.matching import Attached, attach, files_in
from opmax.linalg.types import Vector
from opmax.methods.plugins.files_read import file_checksum
from opmax.model.network import Network, NetworkStatistics, checksum, network_statistics
from opmax.notes import Notice
from opmax.options import Campaign, NodeFile
from opmax.wording import printable, quoted


@dataclass(frozen=True)
class Inputs:
    """A network, the values that files give its nodes, and in `key` a checksum of it all.

    `new_network()` returns the network without a cached solver set-up. Any set-up that is computed
    later is freed together with the returned network.
    """

    key: str
    new_network: Callable[[], Network]
    statistics: NetworkStatistics
    opinions: dict[str, Vector]
    values: dict[str, Any]  # In place of the campaign's files.

    def into(self, campaign: Campaign) -> Campaign:
        """`campaign` with values in place of its files."""
        return replace(campaign, **self.values)


class InputCache:
    """Loads each distinct input of a grid once, and keeps a record of it for the manifest."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._loaded: dict[str, Inputs] = {}
        self._networks: dict[str, tuple[Network, Source]] = {}
        self._seen_notices: set[Notice] = set()
        self.records: list[dict[str, Any]] = []

    def inputs(self, settings: Settings, name: str, repeat: int) -> Inputs:
        """The inputs for one repeat of the data set whose `settings` these are."""
        spec = settings.datasets[name].in_repeat(repeat)
        campaign = settings.campaign(self._grid.locate)
        files = {
            key: entry.node_file("opinion", self._grid.locate)
            for key, entry in settings.opinions.items()
            if isinstance(entry, OpinionFile)
        }
        fitted = any(file.expressed for file in files.values())  # Fits depend on the resistance.
        request = repr(
            (name, spec.source, files, files_in(campaign), fitted and campaign.resistance)
        )
        if request in self._loaded:
            return self._loaded[request]
        attached = self._attach(settings, name, spec, files)
        self._log_once(attached.notices, repeat)
        network = attached.network
        new_network: Callable[[], Network] = partial(copy.copy, network)
        is_redrawn = spec != settings.datasets[name]
        if is_redrawn and spec.generate and network.n_nodes == spec.generate.nodes:
            # Keeping a network for every repeat would make memory grow with the repeats.
            new_network = partial(_generate, spec)
        opinions = {key: found.internal for key, found in attached.opinions.items()}
        key = _checksum(network, opinions, attached.values)
        inputs = Inputs(key, new_network, network_statistics(network), opinions, attached.values)
        self.records.append(self._record(name, spec, network, key))
        self._loaded[request] = inputs
        return inputs

    def _attach(
        self, settings: Settings, name: str, spec: DatasetSpec, files: dict[str, NodeFile]
    ) -> Attached:
        decider = Decider()
        opener = partial(self._network, name, spec, decider)
        campaign = settings.campaign(self._grid.locate)
        try:
            return attach(name, opener, spec.reading, files, campaign, decider, settings.kind)
        except OpmaxError as error:
            if len(settings.datasets) == 1:
                raise
            message = f"For the data set {quoted(name)}: " + error._message
            shared = [("opinions", file) for file in files.values()]
            for key, file in [*shared, *files_in(campaign).items()]:
                if key not in spec.own_keys and printable(str(file.path)) in error._files:
                    message += (
                        f"\nEvery data set gets the config's `{key}`. If the file is for another "
                        f"network, give it as `{key}` in that data set's entry."
                    )
                    break
            raise OpmaxError(message) from None

    def _log_once(self, notices: list[Notice], repeat: int) -> None:
        for notice in notices:
            if notice not in self._seen_notices and (repeat == 0 or notice.note.is_warning):
                notice._replace(note=notice.note._replace(text=with_keys(notice.note.text))).log()
        self._seen_notices.update(notices)

    def _network(self, name: str, spec: DatasetSpec, decider: Decider, options: Changes) -> Network:
        if spec.generate or spec.network is not None:
            decider.sources[""] = Source(name, b"")
            return (
                _generate(spec) if spec.generate else reread(copy.copy(spec.network), spec.reading)
            )
        key = repr((name, spec.file, spec.reading, options))
        if key not in self._networks:
            place = name if spec.file is None else self._grid.locate(spec.file)
            network = network_opener(place, spec.reading, decider)(options)
            source = decider.sources[""]
            self._networks[key] = network, Source(source.name, b"", found=source.found)
        network, decider.sources[""] = self._networks[key]
        return network

    def _record(self, name: str, spec: DatasetSpec, network: Network, key: str) -> dict[str, Any]:
        path = None
        if spec.file is not None:
            path = split_place(self._grid.locate(spec.file))[0]
        elif not spec.generate and spec.network is None and name in catalog.DATASETS:
            path = cached_path(name)
        record = {
            "name": name,
            "nodes": network.n_nodes,
            "edges": network.n_edges,
            "negative_edges": network.n_negative_edges,
            "notes": list(network.notes),
            "inputs_sha256": key,
        }
        if path and path.is_file():
            record["file_sha256"] = file_checksum(path)
        return record


def _generate(spec: DatasetSpec) -> Network:
    assert spec.generate is not None
    return reread(generate_network(**spec.generate.model_dump()), spec.reading)


def _checksum(network: Network, opinions: dict[str, Vector], values: dict[str, Any]) -> str:
    digest = hashlib.sha256(checksum(network).encode())
    named = {f"opinions.{name}": internal for name, internal in opinions.items()}
    for name, value in sorted((named | values).items()):
        is_array = isinstance(value, np.ndarray)
        digest.update(ascii(name).encode())
        digest.update(np.asarray(value, "<f8").tobytes() if is_array else ascii(value).encode())
    return digest.hexdigest()
