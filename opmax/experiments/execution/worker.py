"""Doing one batch after another, in this process."""

import copy
import inspect
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

from opmax.datasets.generator import generate_network
from opmax.errors import OpmaxError
from opmax.experiments.execution.batches import Batch
from opmax.experiments.execution.draws import Draws
from opmax.experiments.execution.input_cache import Inputs
from opmax.experiments.execution.records import record_of
from opmax.experiments.execution.tasks import RunRecord, Task
from opmax.methods.api import seop
from opmax.methods.dispatch import (
    plan_from_choice,
    with_budget,
    with_reason_and_bound,
)
from opmax.methods.plan import Plan
from opmax.methods.plugins.global_generators import noting_global_draws
from opmax.methods.problem import Problem, make_problem
from opmax.model.network import Network
from opmax.runtime.threads import share_machine
from opmax.wording import quoted

Records = list[tuple[str, RunRecord]]


class Worker:
    """Keeps the latest network, with its solver's set-up, and the latest draws.

    Consecutive batches share those. Older ones are freed, so memory does not grow with the grid.
    """

    def __init__(self) -> None:
        self._networks: dict[str, Network] = {}
        self._draws: dict[str, Draws] = {}

    def run_batch(self, batch: Batch, inputs: Inputs, processes: int) -> Records:
        """Each task's key and record. `processes` is how many workers share this machine."""
        with share_machine(processes):
            with _naming_the_run(batch[0]):
                network, draws = self._network_and_draws(batch[0], inputs)
            campaigns = {task.key: task.campaign_with(inputs, draws.options) for task in batch}
            largest = max(batch, key=lambda task: campaigns[task.key].budget or 0)
            if largest.timed:  # A copy has no solver set-up, so the method's time includes it.
                network = copy.copy(network)
            with _naming_the_run(largest):
                problem = make_problem(
                    largest.kind, network, draws.opinions, campaigns[largest.key]
                )
                problem = with_budget(problem)
                plan, seconds, warnings = _run_method(largest, problem)
                records = []
                for task in batch:
                    budget = campaigns[task.key].budget
                    record = record_of(task, budget, problem, plan, draws.warnings + warnings)
                    if task.timed:
                        record["seconds"] = seconds
                    if task.details:
                        record["draws_checksum"] = draws.checksum
                    records.append((task.key, record))
        return records

    def _network_and_draws(self, task: Task, inputs: Inputs) -> tuple[Network, Draws]:
        if inputs.key not in self._networks:
            self._networks.clear()
            self._networks[inputs.key] = inputs.new_network()
        network = self._networks[inputs.key]
        if task.draw_key not in self._draws:
            self._draws.clear()
            self._draws[task.draw_key] = task.draws(inputs, network)
        return network, self._draws[task.draw_key]


def _run_method(task: Task, problem: Problem) -> tuple[Plan, float, list[str]]:
    """The plan, the seconds that the method took to choose, and any warnings about it.

    The time leaves out scoring a ranking or a state, and any certificate: those are opmax's work.
    """
    method, rng, warnings = task.method, task.rng(), list[str]()
    if task.timed:
        _load_solvers()
        inspect.unwrap(method.function)  # This runs a plug-in's file, if this process has not yet.
    with noting_global_draws(f"the method {quoted(task.run.method)}", method.is_built_in, warnings):
        started = time.perf_counter()
        choice = method.function(problem, rng, **method.parameters)
        seconds = time.perf_counter() - started
    plan = with_reason_and_bound(method, plan_from_choice(method, problem, choice))
    return plan, seconds, [*warnings, *filter(None, [plan._caveat])]


@contextmanager
def _naming_the_run(task: Task) -> Iterator[None]:
    """Add to any error from the block a line that says in which run it happened."""
    try:
        yield
    except Exception as error:
        where = f"This happened in the run of {task.in_words()}."
        if isinstance(error, OpmaxError):
            raise OpmaxError(error._message + f"\n{where}") from error.__cause__
        error.add_note(where)
        raise


@cache
def _load_solvers() -> None:
    """Warm up both solvers, so that one-time loading is not counted in the first method's time."""
    for solver in ("direct", "iterative"):
        seop(generate_network(400, 4000), np.linspace(-1, 1, 400), 40, solver=solver)
