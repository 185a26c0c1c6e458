"""A batch is the unit of work: runs that differ only in the budget, and so share one plan."""

import inspect
import pickle
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from types import ModuleType

import cloudpickle

from opmax.errors import OpmaxError
from opmax.experiments.execution.input_cache import Inputs
from opmax.experiments.execution.tasks import Task
from opmax.wording import printable

Batch = list[Task]


def batches_of(tasks: Iterable[Task], inputs: Mapping[str, Inputs]) -> list[Batch]:
    """The tasks in batches, with the batches on the same network next to each other.

    Quick batches come first, so that errors show early and an interrupted grid has saved as many
    runs as possible.
    """
    batches: dict[str, Batch] = defaultdict(list)
    for task in tasks:
        batches[task.batch].append(task)
    places = {key: place for place, key in enumerate(inputs)}

    def turn(batch: Batch) -> tuple[bool, int, int, int]:
        task = batch[0]
        takes_many_plans = task.campaign.robust or task.campaign.certify
        # Each draw of resistances needs a solver's set-up, which its opinion sets then share.
        model = task.run.repeat if "resistance" in task.drawn_options else 0
        return (
            takes_many_plans,
            inputs[task.inputs_key].statistics.edges,
            places[task.inputs_key],
            model,
        )

    return sorted(batches.values(), key=turn)


def pickle_batch(batch: Batch) -> bytes:
    """Pickle a batch for another process.

    A caller's functions are pickled by value, with the current globals of their modules. If that
    fails, they are pickled by reference, and the other process imports the modules afresh.
    """
    modules = _users_modules(function for task in batch for function in task.functions)
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        with suppress(Exception):
            return cloudpickle.dumps(batch)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return cloudpickle.dumps(batch)
    except (pickle.PicklingError, TypeError) as error:
        raise OpmaxError(
            f"A function cannot be sent to other processes ({printable(str(error))}). "
            "Move it into a module, or run in one process."
        ) from error


def _users_modules(functions: Iterable[object]) -> set[ModuleType]:
    modules = {inspect.getmodule(getattr(it, "func", it)) for it in filter(callable, functions)}
    known = cloudpickle.list_registry_pickle_by_value()
    return {
        m for m in modules if m and m.__name__ not in known and not m.__name__.startswith("opmax.")
    }
