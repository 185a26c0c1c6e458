"""Turning a plan into a run's record: plain data, which the journal stores and gather.py reads."""

from dataclasses import replace
from typing import Any

import numpy as np

from opmax.experiments.execution.helper_files import helper_fields
from opmax.experiments.execution.tasks import RunRecord, Task
from opmax.linalg.types import Vector
from opmax.methods.iop.siop import paid_shares
from opmax.methods.objective_weights import MEASURES
from opmax.methods.plan import Plan, plan_from_steps
from opmax.methods.problem import Problem, budget_counts_nodes, is_stepwise


def curve_budgets(budget: float, points: int, whole: bool) -> Vector:
    """The budgets at which a curve is recorded."""
    budgets = np.linspace(0, budget, points + 1 if points else 0)
    return np.unique(budgets.round() if whole else budgets)


def record_of(
    task: Task, budget: float | None, problem: Problem, plan: Plan, warnings: list[str]
) -> RunRecord:
    """The plan's record at the task's `budget`, which may be smaller than the plan's own budget."""
    budget = problem.budget if budget is None else budget
    if budget < problem.budget:
        plan = _truncate_plan(plan, problem, budget)
    spent, benefits = plan._steps.curve()
    stepwise = is_stepwise(task.kind, task.campaign)
    budgets = curve_budgets(
        budget, task.curve_points, budget_counts_nodes(task.kind, task.campaign)
    )

    def along_curve(values: Vector) -> list[float]:
        if stepwise:
            return values[np.searchsorted(spent, budgets * (1 + 1e-9), side="right") - 1].tolist()
        return np.interp(budgets, spent, values).tolist()

    record: RunRecord = {
        "budget": budget,
        "before": plan.before,
        "after": plan.after,
        "benefit": plan.benefit,
        "upper_bound": plan.upper_bound if task.campaign.certify else None,
        "stopped_early": plan.stopped_early,
        "warnings": warnings,
        "curve_points": task.curve_points,
        "curve": along_curve(benefits),
    }
    if task.plugin is not None:
        record["files_read"], record["working_folder"] = helper_fields(task.plugin)
    if task.details:
        record["picks"] = _picks(plan)
    if task.campaign.objective is not None:
        measures = plan.measures
        record["measures"] = {
            f"{m}_{when}": measures[when][m] for m in MEASURES for when in measures
        }
        record["overall"] = along_curve(plan.curve["overall"].to_numpy())
    return record


def _truncate_plan(plan: Plan, problem: Problem, budget: float) -> Plan:
    """The prefix of the plan that a smaller budget pays for. IOP's last move may be partial."""
    steps = plan._steps
    paid = paid_shares(steps.costs, budget)
    part_way = steps.start + paid * (steps.end - steps.start)
    steps = replace(
        steps,
        end=np.where(paid < 1, part_way, steps.end),
        costs=paid * steps.costs,
        gains=paid * steps.gains,
    )
    return replace(
        plan_from_steps(problem, steps.only(paid > 0)),
        stopped_early=plan.stopped_early and plan.spent < budget,
    )


def _picks(plan: Plan) -> dict[str, list[Any]]:
    """The columns of picks.csv that belong to one run."""
    # Rename the column, so that it cannot clash with a `resistance` axis.
    frame = plan.to_frame().rename(columns={"resistance": "new_resistance"})
    columns = ("step", "node", "to", "cost", "gain", "new_resistance")
    return {name: frame[name].tolist() for name in columns if name in frame}
