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
from opmax.experiments.execution.outcomes import outcome_of
from opmax.experiments.execution.tasks import Outcome, Task
from opmax.methods.api import seop
from opmax.methods.dispatch import (
    plan_from_choice,
    plan_from_method,
    with_budget,
    with_reason_and_bound,
)
from opmax.methods.method_table import load_function
from opmax.methods.plan import Plan
from opmax.methods.plugins.global_generators import noting_global_draws
from opmax.methods.problem import Problem, make_problem
from opmax.model.network import Network
from opmax.runtime.threads import share_machine
from opmax.wording import quoted

Outcomes = list[tuple[str, Outcome]]


class Worker:
    """Keeps the latest network, with its solver's set-up, and the latest draws.

    Neighbouring batches share those. Anything older is let go, so memory does not grow with a grid.
    """

    def __init__(self) -> None:
        self._networks: dict[str, Network] = {}
        self._draws: dict[str, Draws] = {}

    def run_batch(self, batch: Batch, inputs: Inputs, processes: int) -> Outcomes:
        """Each task's key and outcome, worked out as one of `processes` on this machine."""
        with share_machine(processes):
            with _naming_the_run(batch[0]):
                network, draws = self._network_and_draws(batch[0], inputs)
                campaigns = [task.campaign_with(inputs, draws.options) for task in batch]
            pairs = list(zip(batch, campaigns, strict=True))
            largest, campaign = max(pairs, key=lambda pair: pair[1].budget or 0)
            with _naming_the_run(largest):
                warnings = list(draws.warnings)
                if largest.timed:  # A copy has no set-up, so the method pays for its own.
                    network = copy.copy(network)
                problem = with_budget(make_problem(largest.kind, network, draws.opinions, campaign))
                plan, times = _plan(largest, problem, warnings)
                shared = {"warnings": [*warnings, *filter(None, [plan._caveat])], **times}
                if largest.details:
                    shared["draws_checksum"] = draws.checksum
                return [
                    (task.key, outcome_of(task, own.budget, problem, plan) | shared)
                    for task, own in pairs
                ]

    def _network_and_draws(self, task: Task, inputs: Inputs) -> tuple[Network, Draws]:
        if inputs.key not in self._networks:
            self._networks.clear()
            self._networks[inputs.key] = inputs.new_network()
        network = self._networks[inputs.key]
        if task.draw_key not in self._draws:
            self._draws.clear()
            self._draws[task.draw_key] = task.draws(inputs, network)
        return network, self._draws[task.draw_key]


def _plan(task: Task, problem: Problem, warnings: list[str]) -> tuple[Plan, dict[str, float]]:
    method = task.method
    with noting_global_draws(f"the method {quoted(task.run.method)}", method.is_built_in, warnings):
        if task.timed:
            plan, times = _timed_plan(task, problem)
        else:
            plan, times = plan_from_method(method, problem, task.rng()), {}
    return with_reason_and_bound(method, plan), times


@contextmanager
def _naming_the_run(task: Task) -> Iterator[None]:
    """Let any error say in which run it happened."""
    try:
        yield
    except Exception as error:
        where = f"This happened in the run of {task.in_words()}."
        if isinstance(error, OpmaxError):
            raise OpmaxError(error._message + f"\n{where}") from error.__cause__
        error.add_note(where)
        raise


def _timed_plan(task: Task, problem: Problem) -> tuple[Plan, dict[str, float]]:
    """The plan, and the seconds that the method takes.

    Scoring a ranking or a state, and any certificate, are opmax's work and not the method's.
    """
    _load_solvers()
    method = task.method
    rng = task.rng()
    choose = load_function(method.function)
    inspect.unwrap(choose)  # This runs a plug-in's file, if this process has not yet.
    started = time.perf_counter()
    choice = choose(problem, rng, **method.parameters)
    seconds = time.perf_counter() - started
    return plan_from_choice(method, problem, choice), {"seconds": seconds}


@cache
def _load_solvers() -> None:
    """What a process loads only once would otherwise be charged to the first method to need it."""
    for solver in ("direct", "iterative"):
        seop(generate_network(400, 4000), np.linspace(-1, 1, 400), 40, solver=solver)
