"""From opinions as they were measured to the internal opinions that the model asks for."""

from __future__ import annotations

import logging
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from opmax.errors import OpmaxError
from opmax.linalg.system import System
from opmax.linalg.types import Mask, Matrix, Sparse, Vector
from opmax.model.dynamics import system_for
from opmax.model.labels import label_order
from opmax.model.network import Network, check_network, labels_at
from opmax.model.resistance import with_resistance
from opmax.model.values import node_values
from opmax.notes import Note
from opmax.option_spec import number
from opmax.options import NEIGHBOURS, Campaign, PerNode, Solver
from opmax.runtime.progress import begin, counting
from opmax.runtime.threads import serial_blas
from opmax.wording import counted, first_few, quoted

log = logging.getLogger("opmax")
# Rounding answers to two decimals leaves a smaller misfit than this.
PLAUSIBLE_MISFIT = 0.01
FOLDS = 5  # Cross-validation folds of the known nodes, to choose and judge a fill.
# The weight that an unknown node gives the mean, so that nodes far from any known node tend to it.
LEAK = 0.01
# The fit stops once the squared misfit is proven to be within this share of the least. On a
# small network, where steps are cheap, it goes on to the limit of rounding.
GAP, SMALL, MOST_STEPS = 1e-3, 2000, 3000


@dataclass(frozen=True, eq=False)
class Estimate:
    """Internal opinions, and how far to trust them. Errors are root mean squares.

    Attributes
    ----------
    internal : numpy.ndarray
        One opinion a node, in the order of `network.labels`.
    estimated : numpy.ndarray
        True for the nodes whose opinion was missing, and was filled in.
    error : float or None
        Of a fill from neighbours, on known nodes that are held out in turn.
    constant_error : float or None
        The same, of the known opinions' mean in place of the fill.
    misfit : float or None
        Between the given expressed opinions and those that `internal` leads to.

    Examples
    --------
    >>> network = Network.from_scipy([[0, 1], [0, 0]], labels=["fan", "star"])
    >>> found = estimate_opinions(network, {"star": 1}, fill=0)
    >>> found.internal, found.estimated
    (array([0., 1.]), array([ True, False]))

    References
    ----------
    "Measured opinions", on the manual's page "The model".
    """

    internal: Vector = field(repr=False)
    estimated: Mask = field(repr=False)
    error: float | None = None
    constant_error: float | None = None
    misfit: float | None = None
    _notes: tuple[Note, ...] = field(default=(), repr=False)


def estimate_opinions(
    network: Network,
    opinions: PerNode,
    *,
    fill: float | str | None = None,
    expressed: bool = False,
    resistance: float | PerNode | None = None,
    solver: Solver = "auto",
) -> Estimate:
    """Internal opinions from a partial survey, or from what people say.

    Missing opinions are filled in first. Expressed opinions z then give the s that solves

        minimize |Q s - z|^2    subject to    -1 <= s_i <= 1

    Parameters
    ----------
    network
        Who listens to whom.
    opinions
        A dict or Series may leave nodes out, and NaN is a missing opinion too.
    fill
        "neighbours" estimates the missing opinions along signed ties. A number stands for them all.
    expressed
        The opinions are what people say, and internal ones are fitted to them.
    resistance, solver
        The model for that fit, as for `equilibrium`. Make the plan with the same resistance.

    Returns
    -------
    Estimate
        The opinions, with their errors.

    Examples
    --------
    >>> network = Network.from_scipy([[0, 1], [0, 0]], labels=["fan", "star"])
    >>> estimate_opinions(network, {"fan": 0.25, "star": 1}, expressed=True).internal
    array([-0.5,  1. ])

    References
    ----------
    "Measured opinions", on the manual's page "The model".
    """
    check_network(network)
    measured = node_values(network, opinions, "opinion", gaps=True)
    campaign = Campaign(resistance=resistance, solver=solver)
    found = estimate(network, measured, fill, expressed, campaign)
    if any(note.is_warning for note in found._notes):
        log.warning("Opinions: %s.", "; ".join(map(str, found._notes)))
    return found


def estimate(
    network: Network,
    measured: Vector,
    fill: float | str | None,
    expressed: bool,
    campaign: Campaign,
) -> Estimate:
    """`estimate_opinions` for checked values, with NaN where they are missing."""
    missing = np.isnan(measured)
    notes = list[Note]()
    filled = _filled(network, measured, fill, notes)
    internal, misfit = filled.opinions, None
    if expressed:
        internal, misfit = _fitted(system_for(network, campaign), filled.opinions, ~missing, notes)
    return Estimate(internal, missing, filled.error, filled.constant_error, misfit, tuple(notes))


def _filled(
    network: Network, measured: Vector, fill: float | str | None, notes: list[Note]
) -> Filled:
    missing = np.isnan(measured)
    if isinstance(fill, str) and fill not in NEIGHBOURS:
        raise OpmaxError(f'The fill is {quoted(fill)}. Give a number, or "neighbours".')
    if missing.all():
        raise OpmaxError("No opinion is known. Give at least one.")
    if not missing.any():
        return Filled(measured, None, None)
    who = (
        f"{counted(missing.sum(), 'node')} "
        f"({first_few(labels_at(network, np.flatnonzero(missing)))})"
    )
    if fill is None:
        raise OpmaxError(f'There is no opinion for {who}. Give a fill: a number, or "neighbours".')
    if not isinstance(fill, str):
        notes.append(Note(f"gave {number(fill, 'The fill', -1, 1):g} to {who}"))
        return Filled(np.where(missing, fill, measured), None, None)
    filled = fill_from_neighbours(network, measured)
    notes.append(Note(f"estimated {missing.sum():,} more from their neighbours"))
    if filled.error is None or filled.constant_error is None:
        notes.append(Note("with one opinion known, all get the same", is_warning=True))
    else:
        notes.append(
            Note(
                f"on known nodes held out in turn, the error is {filled.error:.2f} "
                f"(root mean square), where a constant's is {filled.constant_error:.2f}"
            )
        )
        if filled.error >= filled.constant_error > 0:
            notes.append(Note("the ties do not tell who thinks what", is_warning=True))
        if unlike := _how_unlike(network, missing):
            text = f"those who answered have {unlike} ties than the rest, whose error may be larger"
            notes.append(Note(text, is_warning=True))
    return filled


def _how_unlike(network: Network, missing: Mask) -> str:
    """Whether the known nodes have clearly "more" or "fewer" ties than a random sample would."""
    edges = network.adjacency
    degrees = np.log1p(np.diff(edges.indptr) + np.bincount(edges.indices, minlength=len(missing)))
    gap = degrees[~missing].mean() - degrees[missing].mean()
    spread = degrees.std()
    by_chance = spread * np.sqrt(1 / missing.sum() + 1 / (~missing).sum())
    if abs(gap) <= max(3 * by_chance, spread / 2, 0.1):
        return ""
    return "more" if gap > 0 else "fewer"


def _fitted(system: System, z: Vector, known: Mask, notes: list[Note]) -> tuple[Vector, float]:
    def misfit_of(s: Vector) -> float:
        return root_mean_square((system.solve(s) - z)[known])

    internal = fit_internal(system, z)
    least = misfit = misfit_of(internal)
    notes.append(
        Note(f"fitted internal opinions to them, with a misfit of {misfit:.2f} (root mean square)")
    )
    if misfit > PLAUSIBLE_MISFIT and not known.all():  # The fill may be to blame, and not the data.
        least = misfit_of(fit_internal(system, z, known, PLAUSIBLE_MISFIT**2 * known.sum()))
    if least > PLAUSIBLE_MISFIT:
        notes.append(
            Note(
                "this model cannot have produced these opinions, as people differ from their "
                "neighbours more than it allows; try a higher resistance",
                is_warning=True,
            )
        )
    return internal, misfit


@dataclass(frozen=True)
class Filled:
    """Root mean square errors on held-out nodes, of the estimate and of the mean as a constant.

    They are None if just one opinion is known, as none can be held out.
    """

    opinions: Vector
    error: float | None
    constant_error: float | None


def fill_from_neighbours(network: Network, opinions: Vector) -> Filled:
    """Return `opinions` with an estimate in place of every NaN.

    There are two guesses for a node, both along ties in either direction and with each tie's sign:
    the mean of its known neighbours, and where it settles if all unknown nodes keep averaging
    theirs. The estimate is a blend of these two and the mean of all known opinions. The blend is
    the one that does best on known nodes that are held out in turn.
    """
    begin("estimating the missing opinions")
    edges = (network.adjacency + network.adjacency.T).tocsr()
    known = ~np.isnan(opinions)
    edges.eliminate_zeros()
    if known.sum() < 2:
        return Filled(np.where(known, opinions, opinions[known].mean()), None, None)

    # Shuffle from label order, so that the folds do not depend on the order of the nodes.
    nodes = np.flatnonzero(known)
    nodes = np.random.default_rng(0).permutation(nodes[label_order(labels_at(network, nodes))])
    # For each known node, find how far its opinion and its two guesses lie from the other folds'
    # mean.
    folds = np.arange(len(nodes)) % FOLDS
    count = min(FOLDS, len(nodes))
    wanted = opinions[nodes]
    departures = np.zeros((len(nodes), 2))
    for fold in counting(range(count), count):
        held = folds == fold
        shown = known.copy()
        shown[nodes[held]] = False
        wanted[held] -= opinions[shown].mean()
        departures[held] = _departures(edges, opinions, shown)[nodes[held]]

    # To estimate the error, judge each fold by a blend that was chosen without it.
    blends = np.array([_blend(departures[folds != f], wanted[folds != f]) for f in range(count)])
    blend = _blend(departures, wanted)
    estimate = opinions[known].mean() + _departures(edges, opinions, known) @ blend
    return Filled(
        np.where(known, opinions, np.clip(estimate, -1, 1)),
        root_mean_square(wanted - (blends[folds] * departures).sum(axis=1)),
        root_mean_square(wanted),
    )


def _departures(edges: Sparse, opinions: Vector, known: Mask) -> Matrix:
    """How far the two guesses for each node lie from the mean of the known opinions."""
    mean = opinions[known].mean()
    weight = abs(edges) @ known
    nearest = np.divide(
        edges @ np.where(known, opinions, 0),
        weight,
        out=np.full(len(known), mean),
        where=weight > 0,
    )
    # The averaging is the model itself, with known nodes that listen to nobody.
    system = System(with_resistance(edges, np.where(known, 1, LEAK)))
    return np.c_[nearest, system.solve(np.where(known, opinions, mean))] - mean


def _blend(departures: Matrix, wanted: Vector) -> Vector:
    """The shares of the two guesses, 1 at most together, whose blend is nearest to `wanted`."""
    steps = np.linspace(0, 1, 21)
    shares = np.array([(a, b) for a in steps for b in steps if a + b < 1 + 1e-9])
    squares = np.einsum("ki,ij,kj->k", shares, departures.T @ departures, shares)
    return shares[(squares - 2 * shares @ (wanted @ departures)).argmin()]


def root_mean_square(values: Vector) -> float:
    """The typical size of `values`."""
    return float(np.sqrt(np.mean(values**2)))


def fit_internal(
    system: System, z: Vector, counted: Mask | None = None, enough: float = 0
) -> Vector:
    """Minimize |Q s - z|^2 over the `counted` nodes, by L-BFGS-B, or until it is below `enough`."""
    from scipy.optimize import Bounds, minimize

    exact = system.multiply(z)  # s = M z fits exactly, if it is in range.
    if np.abs(exact).max() <= 1 + 1e-6:
        return np.clip(exact, -1, 1)
    begin("fitting internal opinions")
    # A step of 1 in every variable should move Q s about as far, so each is scaled by the length
    # of its column of Q, as far as the first two terms tell: 1 / D, and the listeners' shares.
    shares = system.adjacency.data / np.repeat(system.diagonal, np.diff(system.adjacency.indptr))
    scale = np.sqrt(1 + system.with_weights(shares**2).sum(axis=0)) / system.diagonal
    gap_allowed = GAP if system.size > SMALL else 1e-13
    done = False

    def misfit_and_slope(x: Vector) -> tuple[float, Vector]:
        nonlocal done
        s = x / scale
        residual = (system.inverse.solve(s) - z) * (True if counted is None else counted)
        slope = 2 * system.inverse.solve(residual, transposed=True)
        misfit = float(residual @ residual)
        # A convex function lies above its tangent, whose least value in the box is at a corner.
        done = misfit <= enough or float(np.abs(slope).sum() + slope @ s) <= gap_allowed * misfit
        return misfit, slope / scale

    def stop_when_done(intermediate_result: Any) -> None:
        if done:
            raise StopIteration

    system.inverse  # noqa: B018  # Built here, while BLAS still has its threads.
    with serial_blas():
        found = minimize(
            misfit_and_slope, np.clip(exact, -1, 1) * scale, jac=True, method="L-BFGS-B",
            bounds=Bounds(-scale, scale), callback=stop_when_done,
            options={"maxiter": MOST_STEPS, "ftol": 0, "gtol": 0},
        )  # fmt: skip
    return np.clip(found.x / scale, -1, 1)
