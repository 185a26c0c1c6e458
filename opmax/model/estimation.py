"""From opinions as they were measured to the internal opinions that the model asks for."""

from __future__ import annotations

import logging
from dataclasses import dataclass, field

import numpy as np

from opmax.errors import OpmaxError, counted, first_few, quoted
from opmax.linalg.system import System
from opmax.linalg.types import Mask, Vector
from opmax.model.dynamics import system_for
from opmax.model.filling import Filled, fill_from_neighbours, root_mean_square
from opmax.model.fitting import fit_internal
from opmax.model.network import Network, check_network, labels_at
from opmax.model.values import node_values
from opmax.notes import Note
from opmax.option_spec import number
from opmax.options import NEIGHBOURS, Campaign, PerNode, Solver

log = logging.getLogger("opmax")
# Rounding answers to two decimals leaves a smaller misfit than this.
PLAUSIBLE_MISFIT = 0.01


@dataclass(frozen=True, eq=False)
class Estimate:
    """Internal opinions, and how far to trust them. Errors are root mean squares.

    Attributes
    ----------
    internal : array
        One opinion a node, in the order of `network.labels`.
    estimated : array of bool
        The nodes whose opinion was missing, and was filled in.
    error, constant_error : float or None
        Of a fill from neighbours, and of the known mean in its place, on held-out known nodes.
    misfit : float or None
        Between the given expressed opinions and those that `internal` leads to.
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

    Parameters
    ----------
    opinions
        A dict or Series may leave nodes out, and NaN is a missing opinion too.
    fill
        "neighbours" estimates the missing opinions along signed ties. A number stands for them all.
    expressed
        The opinions are what people say. Internal ones in [-1, 1] are fitted to them.
    resistance, solver
        The model for that fit, as in `equilibrium`. Make the plan with the same resistance.

    Examples
    --------
    >>> network = Network.from_scipy([[0, 1], [0, 0]], labels=["fan", "star"])
    >>> estimate_opinions(network, {"fan": 0.25, "star": 1}, expressed=True).internal
    array([-0.5,  1. ])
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
    missing, notes = np.isnan(measured), list[Note]()
    filled = _filled(network, measured, fill, notes)
    internal, misfit = filled.opinions, None
    if expressed:
        internal, misfit = _fitted(system_for(network, campaign), filled.opinions, ~missing, notes)
    return Estimate(internal, missing, filled.error, filled.constant_error, misfit, tuple(notes))


def notes_on(found: Estimate) -> list[Note]:
    """What there is to say about an estimate."""
    return list(found._notes)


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
    gap, spread = degrees[~missing].mean() - degrees[missing].mean(), degrees.std()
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
