"""The checks of one grid point that can be made without loading a network."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from opmax.datasets import catalog
from opmax.datasets.generator import blueprint, generate_network
from opmax.errors import OpmaxError
from opmax.experiments.config.schema import DatasetSpec, Drawn, OpinionFile, Sampled, Settings
from opmax.experiments.results.summary import column_endings, value_columns
from opmax.formats.unpacking import split_place
from opmax.formats.values.matching import files_in
from opmax.methods.lookup import built_in_method, check_method, options_for
from opmax.methods.objective_weights import is_plain
from opmax.methods.problem import check_campaign
from opmax.model.distributions import distribution_for, is_built_in, sample_opinions
from opmax.model.network import Network
from opmax.model.simpler import check_ignored
from opmax.model.values import RANGES
from opmax.option_spec import LARGEST, number, options_of
from opmax.options import Campaign
from opmax.registry import check_parameters, name_of
from opmax.wording import quoted, suggest

_ONLY_FOR = {
    "io_order": ("eop",),
    "accounting": ("iop",),
    "timed_candidates": ("timing",),
    "timed": ("iop", "eop"),
    "details": ("iop", "eop"),
}
_FOR_TIMING = ("budget", "solver")


def files_of(settings: Settings) -> list[str]:
    """Every file that the settings name."""
    entries = [*settings.datasets.values(), *settings.entries().values()]
    kinds = (DatasetSpec, OpinionFile)
    files = [entry.file for entry in entries if isinstance(entry, kinds) and entry.file]
    campaigns = [it.campaign() for it in (settings, *_with_own_keys(settings).values())]
    return files + [str(file.path) for it in campaigns for file in files_in(it).values()]


def _with_own_keys(settings: Settings) -> dict[str, Settings]:
    """The settings of each data set whose entry changes them."""
    changed = (name for name, spec in settings.datasets.items() if spec.own_keys)
    return {name: settings.for_dataset(name) for name in changed}


def check_settings(settings: Settings, locate: Callable[[str], Path]) -> None:
    """Refuse unknown names, missing files, and keys that would have no effect."""
    changed = _with_own_keys(settings)
    if len(changed) < len(settings.datasets):
        _check_runs(settings)
    for name, own in changed.items():
        with naming_the_key(f"datasets.{name}"):
            _check_runs(own)
    for file in files_of(settings):
        if not split_place(locate(file))[0].exists():
            raise OpmaxError(
                f"there is no file {locate(file)}. Paths start at the config's folder."
            )
    for name, spec in settings.datasets.items():
        _check_dataset(name, spec)
    for key, entry in settings.entries().items():
        if isinstance(entry, Sampled):
            with naming_the_key(key):
                _check_distribution(key, entry)


@contextmanager
def naming_the_key(key: str) -> Iterator[None]:
    """Prefix an `OpmaxError` from the block with the config key that it is about."""
    try:
        yield
    except OpmaxError as error:
        raise OpmaxError(f"{key}: " + error._message) from error.__cause__


def _check_runs(settings: Settings) -> None:
    """Check the campaign and the methods of one data set, or of all that share them."""
    _check_keys_apply(settings)
    check_campaign(settings.kind, settings.campaign())
    _check_combinations(settings)
    _check_method_names(settings)
    for name in settings.methods:
        method, campaign = settings.method(name), settings.campaign_for(name)
        if method.scores_given_plan and campaign.plan is None:
            raise OpmaxError(
                'the method "plan" scores a given plan. Give each data set one, or remove both.'
            )
        check_method(method, campaign, options_for(method, campaign))
        if method.parameters or not method.is_built_in:
            check_parameters(method.name, method.function, method.parameters)
        if method.is_built_in and method.parameters.get("ignore") is not None:
            check_ignored(method.parameters["ignore"])


def _check_method_names(settings: Settings) -> None:
    """No two methods may have the same name, or give the same column of table.csv."""
    if len(set(settings.methods)) < len(settings.methods):
        raise OpmaxError("methods has one name twice. Keep one, or name them apart.")
    owners: dict[str, str] = {}
    for name, column in zip(settings.methods, value_columns(settings.methods), strict=True):
        for ending in ("", *column_endings(settings.repeats)):
            if (other := owners.setdefault(column + ending, name)) != name:
                raise OpmaxError(
                    f"the methods {quoted(other)} and {quoted(name)} would both write the column "
                    f"{quoted(column + ending)} of table.csv. Give one of them another name."
                )


def _check_dataset(name: str, spec: DatasetSpec) -> None:
    if spec.generate and (spec.reading.columns or spec.file is not None):
        raise OpmaxError(f"datasets.{name} is generated. Remove its file and columns.")
    if spec.network is not None:
        if not isinstance(spec.network, Network):
            raise OpmaxError(
                f"datasets.{name}.network is for a Network from Python. For a file, use file:."
            )
        if spec.generate or spec.file is not None:
            raise OpmaxError(f"datasets.{name} has a network. Remove its file or generate.")
    elif spec.generate:
        blueprint(**spec.generate.model_dump(exclude={"seed"}))
    elif spec.file is None and name not in catalog.names():
        hint = suggest(name, catalog.names())
        raise OpmaxError(f"there is no data set {quoted(name)}. {hint} For a file, use file:.")


def _check_keys_apply(settings: Settings) -> None:
    problems = _ONLY_FOR | {
        name: declared.commands or ("iop", "eop")
        for name, declared in options_of(Campaign).items()
        if name not in _FOR_TIMING
    }
    for key, value in settings:
        applies = key not in problems or settings.problem in problems[key]
        if not applies and value != Settings.model_fields[key].default:
            raise OpmaxError(f"{key} does not apply to the problem {settings.problem}. Remove it.")
    if settings.problem == "timing":
        _check_timing(settings)


def _check_timing(settings: Settings) -> None:
    is_seop = settings.methods == ["seop"] and settings.method("seop") == built_in_method(
        "eop", "seop"
    )
    if not is_seop or (settings.campaign().budget or 0) < 1:
        raise OpmaxError("timing measures seop alone, for a budget of 1 or more. Set it so.")
    if any(spec.in_repeat(0) != spec for spec in settings.datasets.values()):
        raise OpmaxError("timing measures one network a data set. Give its seed as a number.")


def _check_combinations(settings: Settings) -> None:
    campaign = settings.campaign()
    if campaign.plan is not None and "plan" not in settings.methods:
        raise OpmaxError('plan is scored by the method "plan". Add that to methods.')
    if isinstance(campaign.resistance, Drawn) and any(
        isinstance(entry, OpinionFile) and entry.expressed for entry in settings.opinions.values()
    ):
        raise OpmaxError(
            "expressed opinions are fitted at one resistance, and a drawn resistance changes with "
            "each repeat. Give resistance as a number or a file, or remove expressed."
        )
    if campaign.budget is None and settings.curve_points:
        raise OpmaxError("curves need a budget. Give one, or set curve_points to 0.")
    if not is_plain(campaign.objective) and settings.kind == "iop" and settings.curve_points:
        raise OpmaxError(
            "with an objective, an iop plan is not the start of a larger one, so it has no "
            "curve. Set curve_points to 0, and give a list of budgets."
        )


def _check_distribution(key: str, entry: Sampled) -> None:
    parameters = entry.model_extra or {}
    function = distribution_for(entry.distribution)
    check_parameters(name_of(entry.distribution), function, parameters)
    # A user's distribution may need the real network, so try only built-in ones, on a tiny one.
    if is_built_in(function):
        sample_opinions(generate_network(2, 1), entry.distribution, **parameters)
    if isinstance(entry, Drawn) and entry.range:
        least, most = RANGES[options_of(Campaign)[key.rpartition(".")[2]].kind]
        most = math.inf if most == LARGEST else most
        low = number(entry.range[0], "the low end of its range", least, most)
        number(entry.range[1], "the high end of its range", low, most)
