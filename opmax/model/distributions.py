"""Internal opinions drawn at random: the paper's five settings, and users' own."""

import hashlib
import inspect
import json
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from opmax.errors import OpmaxError
from opmax.linalg.types import Vector
from opmax.model.communities import communities_of
from opmax.model.network import Network
from opmax.model.values import node_values
from opmax.option_spec import number
from opmax.registry import Registry, check_parameters, name_of
from opmax.wording import quoted, suggest

Distribution = Callable[..., ArrayLike]


def register_distribution(name: str, distribution: Distribution) -> None:
    """Give a distribution a name, for `sample_opinions` and configs, for the rest of the process.

    Parameters
    ----------
    name
        Letters, digits, _ . and -. It replaces an earlier function of yours with that name.
    distribution
        `distribution(network, rng, **parameters)` returns one opinion in [-1, 1] a node.

    Returns
    -------
    None
        The name is known from now on.

    Examples
    --------
    >>> register_distribution("united", lambda network, rng: np.ones(network.n_nodes))
    >>> sample_opinions(Network.from_scipy([[0, 1], [0, 0]]), "united")
    array([1., 1.])

    References
    ----------
    The manual's page "Your own methods and distributions".
    """
    DISTRIBUTIONS.register(name, distribution)


def sample_opinions(
    network: Network, distribution: str, *, rng: Generator | int | None = 0, **parameters: object
) -> Vector:
    """Draw one internal opinion a node.

    Parameters
    ----------
    network
        Who listens to whom.
    distribution
        One of the paper's "uniform", "normal", "pow1", "pow2" and "degree", or "power",
        "power-function", "communities", "zero" or a registered name.
    rng
        A seed or a generator.
    **parameters
        The distribution's own, such as `cutoff` for the power laws.

    Returns
    -------
    numpy.ndarray
        Opinions in [-1, 1], in the order of `network.labels`.

    Examples
    --------
    >>> network = Network.from_scipy([[0, 1], [0, 0]])
    >>> abs(sample_opinions(network, "degree"))
    array([0., 1.])

    References
    ----------
    Xu, Hu, Wu and Liu, IJCAI 2020, section 4.2. The manual's page "Configs" has every parameter.
    """
    function = distribution_for(distribution)
    check_parameters(name_of(distribution), function, parameters)
    return node_values(network, function(network, generator(rng), **parameters), "opinion")


def distribution_for(distribution: str | Distribution) -> Distribution:
    """The distribution of this name, or a caller's function as it is."""
    if callable(distribution):
        return distribution
    return DISTRIBUTIONS.users_function(str(distribution)) or BUILT_IN[distribution]


def is_built_in(distribution: str | Distribution) -> bool:
    """Whether a name or a function means one of opmax's own distributions."""
    return distribution_for(distribution) in BUILT_IN.values()


def with_defaults(function: Distribution, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter of a built-in distribution, so that `pow2` equals `power` with alpha 2."""
    given = inspect.signature(function).bind(None, None, **parameters)
    given.apply_defaults()
    values = list(given.arguments.items())[2:]
    return {key: float(value) if isinstance(value, int) else value for key, value in values}


def generator(rng: Generator | int | None) -> Generator:
    """A random generator from a seed, or the generator itself."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise OpmaxError(f"The seed is {quoted(rng)}. Give a whole number, 0 or more.") from None


def named_generator(*names: str | int) -> Generator:
    """A random generator seeded only by `names`, and so independent of what ran before."""
    return np.random.default_rng(
        int.from_bytes(hashlib.sha256(json.dumps(names).encode()).digest())
    )


def _choice(value: str, name: str, *choices: str) -> str:
    if value not in choices:
        raise OpmaxError(f"{name} cannot be {quoted(value)}. {suggest(str(value), choices)}")
    return value


def _signed(sizes: Vector, rng: Generator) -> Vector:
    return sizes * rng.choice([-1.0, 1.0], len(sizes))


def uniform(network: Network, rng: Generator, low: float = -1, high: float = 1) -> Vector:
    """Uniform on [low, high]."""
    return rng.uniform(number(low, "low", -1, 1), number(high, "high", low, 1), network.n_nodes)


def normal(
    network: Network, rng: Generator, mean: float = 0, sd: float = 1, fit: str = "truncate"
) -> Vector:
    """N(mean, sd^2), fitted to [-1, 1]: truncated, clipped, or divided by its largest size."""
    from scipy.special import ndtr, ndtri

    mean, sd = number(mean, "mean", -1, 1), number(sd, "sd", 1e-9, 1e6)
    if _choice(fit, "fit", "truncate", "clip", "rescale") == "truncate":
        quantiles = rng.uniform(ndtr((-1 - mean) / sd), ndtr((1 - mean) / sd), network.n_nodes)
        return np.clip(mean + sd * ndtri(quantiles), -1, 1)
    drawn = rng.normal(mean, sd, network.n_nodes)
    return np.clip(drawn, -1, 1) if fit == "clip" else drawn / np.abs(drawn).max()


def power(network: Network, rng: Generator, alpha: float = 1, cutoff: float = 0.01) -> Vector:
    """Sizes with density proportional to x^-alpha on [cutoff, 1], and random signs."""
    exponent = 1 - number(alpha, "alpha", 0, 20)
    cutoff = number(cutoff, "cutoff", 1e-12, 1)
    u = rng.random(network.n_nodes)
    if abs(exponent) < 1e-9:
        return _signed(cutoff ** (1 - u), rng)
    return _signed(np.minimum((u + (1 - u) * cutoff**exponent) ** (1 / exponent), 1), rng)


def power_function(network: Network, rng: Generator, alpha: float = 1) -> Vector:
    """Sizes with density alpha x^(alpha - 1) on [0, 1], and random signs."""
    return _signed(rng.power(number(alpha, "alpha", 1e-3, 1000), network.n_nodes), rng)


def degree(network: Network, rng: Generator, sums: str = "column", scale: str = "max") -> Vector:
    """Sizes in proportion to the column (or row) sums of |A|, and random signs."""
    axis = 0 if _choice(sums, "sums", "column", "row") == "column" else 1
    sizes = abs(network.adjacency).sum(axis=axis)
    if _choice(scale, "scale", "max", "minmax") == "minmax":
        sizes -= sizes.min()
    return _signed(sizes / (sizes.max() or 1), rng)


def communities(network: Network, rng: Generator, apart: float = 0.5, sd: float = 0.25) -> Vector:
    """Normal about a centre for each community, with the centres spread over [-apart, apart]."""
    groups = communities_of(network)
    count = groups.max() + 1
    apart = number(apart, "apart", 0, 1)
    centres = rng.permutation(np.linspace(-apart, apart, count)) * (count > 1)
    return np.clip(rng.normal(centres[groups], number(sd, "sd", 0, 1e6)), -1, 1)


def zero(network: Network, rng: Generator) -> Vector:
    """What the paper's released power-law sampler returns, as it multiplies by a minimum of 0."""
    return np.zeros(network.n_nodes)


BUILT_IN: dict[str, Distribution] = {
    "uniform": uniform,
    "normal": normal,
    "pow1": partial(power, alpha=1),
    "pow2": partial(power, alpha=2),
    "degree": degree,
    "power": power,
    "power-function": power_function,
    "communities": communities,
    "zero": zero,
}
_RESERVED = ("uniform", "normal", "pow1", "pow2", "degree", "power", "zero")
DISTRIBUTIONS = Registry("distribution", "opmax.distributions", BUILT_IN, _RESERVED)
