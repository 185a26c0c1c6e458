"""Doing one batch after another, in this process."""

import copy
import inspect
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from opmax.datasets.generator import generate_network
from opmax.errors import OpmaxError
from opmax.experiments.execution.batches import Batch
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
    """Keeps the latest network, with its solver's set-up, and the latest draw of opinions.

    Neighbouring batches share those. Anything older is let go, so memory does not grow with a grid.
    """

    def __init__(self) -> None:
        self._networks: dict[str, Network] = {}
        self._draws: dict[str, ArrayLike] = {}
        self._draw_warnings: list[str] = []

    def run_batch(self, batch: Batch, inputs: Inputs, processes: int) -> Outcomes:
        """Each task's key and outcome, worked out as one of `processes` on this machine."""
        largest = max(batch, key=lambda task: task.campaign.budget or 0)
        method = largest.method
        with share_machine(processes), _naming_the_run(largest):
            problem = self._problem(largest, inputs)
            warnings = list(self._draw_warnings)
            name = f"the method {quoted(largest.run.method)}"
            with noting_global_draws(name, method.is_built_in, warnings):
                if largest.timed:
                    plan, times = _timed_plan(largest, problem)
                else:
                    plan, times = plan_from_method(method, problem, largest.rng()), {}
            plan = with_reason_and_bound(method, plan)
            return [(task.key, outcome_of(task, problem, plan, warnings) | times) for task in batch]

    def _problem(self, task: Task, inputs: Inputs) -> Problem:
        if inputs.key not in self._networks:
            self._networks.clear()
            self._networks[inputs.key] = inputs.new_network()
        network = self._networks[inputs.key]
        if task.draw_key not in self._draws:
            self._draws, self._draw_warnings = {}, []
            opinion_set = f"the opinion set {quoted(task.run.opinions)}"
            with noting_global_draws(opinion_set, task.draw.is_built_in, self._draw_warnings):
                self._draws[task.draw_key] = task.opinions(inputs, network)
        if task.timed:
            network = copy.copy(network)  # A copy has no set-up, so the method pays for its own.
        opinions = self._draws[task.draw_key]
        return with_budget(make_problem(task.kind, network, opinions, inputs.into(task.campaign)))


@contextmanager
def _naming_the_run(task: Task) -> Iterator[None]:
    """Let any error say in which run it happened."""
    try:
        yield
    except Exception as error:
        where = f"This happened in the run of {task.in_words()}."
        if isinstance(error, OpmaxError):
            raise OpmaxError(f"{error}\n{where}") from error.__cause__
        error.add_note(where)
        raise


def _timed_plan(task: Task, problem: Problem) -> tuple[Plan, dict[str, float]]:
    """The plan, and the seconds that the method takes.

    Scoring a ranking, and any certificate, are opmax's work and not the method's.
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
