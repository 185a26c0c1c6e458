"""Everything about one grid point that can be found wrong without loading a network."""

from collections.abc import Callable
from pathlib import Path

from opmax.datasets import catalog
from opmax.datasets.generator import check_request, generate_network
from opmax.errors import OpmaxError, quoted, suggest
from opmax.experiments.config import OpinionFile, Sampled, Settings
from opmax.methods.catalog import ACCOUNTINGS, METHODS
from opmax.methods.problem import check_budget
from opmax.model.distributions import DISTRIBUTIONS, check_parameters, sample_opinions

_ONLY_FOR = {
    "eop": ("pin_to", "certify", "time_limit", "io_order"),
    "iop": ("accounting",),
    "timing": ("timed_candidates",),
}
_NOT_FOR_TIMING = ("costs", "audience", "exclude", "minimize")


def files_of(settings: Settings) -> list[str]:
    """Every file that the settings name."""
    tables = [
        *settings.datasets.values(),
        *settings.opinions.values(),
        settings.costs,
        settings.audience,
    ]
    files = [table.file for table in tables if table and not isinstance(table, Sampled)]
    return [file for file in (*files, settings.exclude) if file is not None]


def check_settings(settings: Settings, locate: Callable[[str], Path]) -> None:
    """Refuse unknown names, missing files, and keys that would have no effect."""
    check_budget(settings.kind, settings.budget, priced=settings.costs is not None)
    _check_keys_apply(settings)
    if len(set(settings.methods)) < len(settings.methods):
        raise OpmaxError("methods names one method twice. Keep one.")
    for method in settings.methods:
        METHODS[settings.kind][method]
    ACCOUNTINGS[settings.accounting]
    for file in files_of(settings):
        if not locate(file).exists():
            raise OpmaxError(
                f"there is no file {locate(file)}. Paths start at the config's folder."
            )
    for name, spec in settings.datasets.items():
        if spec.generate and (spec.file is not None or spec.columns):
            raise OpmaxError(f"datasets.{name} is generated. Remove its file and columns.")
        if spec.generate:
            check_request(**spec.generate.model_dump(exclude={"seed"}))
        elif spec.file is None and name not in catalog.names():
            hint = suggest(name, catalog.names())
            raise OpmaxError(f"there is no data set {quoted(name)}. {hint} For a file, use file:.")
    for name, entry in settings.opinions.items():
        if not isinstance(entry, OpinionFile):
            _check_distribution(name, entry)


def _check_keys_apply(settings: Settings) -> None:
    idle = [key for kind, keys in _ONLY_FOR.items() if kind != settings.problem for key in keys]
    if settings.problem == "timing":
        idle += _NOT_FOR_TIMING
        if settings.methods != ["seop"] or settings.budget < 1:
            raise OpmaxError("timing measures seop alone, for a budget of 1 or more. Set it so.")
    for key in idle:
        if getattr(settings, key) != Settings.model_fields[key].default:
            raise OpmaxError(f"{key} does not apply to the problem {settings.problem}. Remove it.")


def _check_distribution(name: str, entry: Sampled) -> None:
    parameters = entry.model_extra or {}
    try:
        check_parameters(entry.distribution, parameters)
        # A user's distribution may need the real network, but ours check their values on any.
        if DISTRIBUTIONS.is_built_in(entry.distribution):
            sample_opinions(generate_network(2, 1), entry.distribution, **parameters)
    except OpmaxError as error:
        raise OpmaxError(f"opinions.{name}: {error}") from None
