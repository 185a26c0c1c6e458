"""What is random in a repeat: the opinions, and any prices, resistances and audience weights."""

import hashlib
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from opmax.errors import OpmaxError
from opmax.experiments.config.preflight import naming_the_key
from opmax.experiments.config.schema import Drawn, OpinionFile, Sampled
from opmax.experiments.execution.identity import distribution_identity
from opmax.linalg.types import Vector
from opmax.model.distributions import Distribution, distribution_for, is_built_in
from opmax.model.network import Network
from opmax.model.values import node_values
from opmax.option_spec import options_of
from opmax.options import Campaign


@dataclass(frozen=True)
class Draw:
    """An opinion set, or an option that is drawn. The distribution is None for a file."""

    distribution: Distribution | None
    parameters: dict[str, Any]
    identity: str | None
    range: tuple[float, float] | None = None

    @property
    def is_built_in(self) -> bool:
        """Whether it runs no code of the user's."""
        return self.distribution is None or is_built_in(self.distribution)


class Draws(NamedTuple):
    """What was drawn for one run, and any warnings about the functions that drew it."""

    opinions: Vector
    options: dict[str, Vector]
    warnings: list[str]

    @property
    def checksum(self) -> str:
        """The first 32 hex digits of the SHA-256 of the values."""
        values = np.array([self.opinions, *self.options.values()], "<f8")
        return hashlib.sha256(values.tobytes()).hexdigest()[:32]


def draw_of(entry: OpinionFile | Sampled) -> Draw:
    """A config's entry, with its function looked up."""
    if not isinstance(entry, Sampled):
        return Draw(None, {}, "file")  # The inputs' checksum covers it.
    function = distribution_for(entry.distribution)
    parameters, ends = entry.model_extra or {}, entry.range if isinstance(entry, Drawn) else None
    identity = distribution_identity(function, parameters)
    return Draw(function, parameters, identity and f"{identity} {ends}", ends)


def option_values(option: str, draw: Draw, network: Network, rng: Generator) -> Vector:
    """Draw as for opinions, take the absolute values, and map [0, 1] linearly onto the range."""
    assert draw.distribution is not None
    low, high = draw.range or (0, 1)
    with naming_the_key(option):
        drawn = draw.distribution(network, rng, **draw.parameters)
        try:
            sizes = np.abs(node_values(network, drawn, "drawn value"))
            values = (low + (high - low) * sizes).clip(low, high)
            return node_values(network, values, options_of(Campaign)[option].kind)
        except OpmaxError as error:
            raise OpmaxError(
                f"{error} A distribution gives values in [-1, 1], and `range: [LO, HI]` scales "
                "their sizes."
            ) from None
