"""`make bench`: every speed claim, as a ratio to a yardstick timed in the same run.

It fails if a figure is past its limit. A limit on time allows about twice the usual cost, since
noise on a shared machine adds up to a half. The parts in OPTIONAL run only when named.
"""

import logging
import math
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median
from typing import NamedTuple

from matplotlib.figure import Figure
from threadpoolctl import threadpool_info

from opmax.datasets.catalog import PAPER
from opmax.datasets.generator import MODELS
from opmax.experiments.results.provenance import library_versions
from opmax.report.canvas import COLOURS, render
from opmax.report.display import at_least
from opmax.runtime.threads import cores
from scripts import measurements as measure
from scripts.against_release import HUBLESS, compared
from scripts.measurements import Figures, apart
from scripts.stiff_networks import STIFF
from scripts.whole_commands import in_turns
from scripts.writers import WRITERS

# For each of the paper's networks: the least speed-up over dense Algorithm 2 for SEOP, for the
# plug-in and for polarization, and the least guarantee of a certificate with a time limit.
FLOORS = {
    "alpha": (35, 7, 4.5, 0.966),
    "otc": (70, 13, 8, 0.978),
    "elec": (65, 12, 8, 0.997),
    "rfa": (90, 25, 14, 0.965),
}
# For each large network, named or generated with so many nodes: SEOP's most solves and GB.
CEILINGS: dict[str | int, tuple[float, float]] = {
    "slashdot": (48, 0.7),
    "epinions": (35, 0.8),
    "random": (140, 0.8),
    "lattice": (220, 0.8),
    100_000: (90, 0.8),
    300_000: (95, 1.3),
    1_000_000: (70, 2.5),
    5_000_000: (50, 12),
}
SCALING_PLOT = Path("docs/images/scaling.png")


class Limit(NamedTuple):
    """What a figure is held to, in words, and whether it holds."""

    text: str
    holds: bool


class Line(NamedTuple):
    """One row of the report."""

    work: str
    result: str
    times: str = ""
    gb: float = math.nan
    limits: tuple[Limit, ...] = ()


def _floor(figure: float, least: float, unit: str = "") -> Limit:
    return Limit(f">= {least:g}{unit}", figure >= least)


def _ceiling(figure: float, most: float, unit: str = "") -> Limit:
    return Limit(f"<= {most:.3g}{unit}", figure <= most)


def _same_picks(one: Figures, other: Figures) -> Limit:
    return Limit("same picks", one["nodes"] == other["nodes"])


def _cost(work: str, seconds: float, yardstick: float, unit: str, most: float | None) -> Line:
    """A time as a multiple of its yardstick's, which may be `most` at the most."""
    ratio, times = seconds / yardstick, f"{seconds:.3g} s / {yardstick:.3g} s"
    limits = () if most is None else (_ceiling(ratio, most),)
    return Line(work, f"{ratio:.3g} {unit}", times, limits=limits)


def _speed_up(work: str, ours: Figures, slow: Figures, least: float) -> Line:
    ratio = slow["seconds"] / ours["seconds"]
    times = f"{ours['seconds']:.3g} s / {slow['seconds']:.3g} s"
    return Line(work, f"{ratio:.0f}x dense", times, ours["gb"], (_floor(ratio, least, "x"),))


def _with_limit(line: Line, limit: Limit) -> Line:
    return line._replace(limits=(*line.limits, limit))


def _with_memory(line: Line, gb: float, most: float) -> Line:
    return _with_limit(line._replace(gb=gb), _ceiling(gb, most, " GB"))


def dense() -> Iterator[Line]:
    """The paper's networks against dense Algorithm 2."""
    total = 0.0
    for name in PAPER:
        for_seop, for_plugin, for_polarization, guarantee = FLOORS[name]
        slow = apart(measure.dense, name)
        total += slow["seconds"]
        for work, measurement, least in (
            (f"SEOP, {name}", measure.cold_seop, for_seop),
            ("  as a plug-in", measure.cold_greedy, for_plugin),
        ):
            ours = apart(measurement, name)
            yield _with_limit(_speed_up(work, ours, slow, least), _same_picks(ours, slow))
        ours = apart(measure.with_objective, name, "eop", "polarization")
        yield _speed_up("  for polarization", ours, slow, for_polarization)
        yield from _certificates(name, slow["seconds"], guarantee)
    table = apart(measure.table_2)
    line = _cost("All of Table 2", table["seconds"], total, "of 4 dense runs", 0.5)
    yield _with_memory(line, table["gb"], 0.6)


def _certificates(name: str, dense_seconds: float, timed_guarantee: float) -> Iterator[Line]:
    """Without a time limit, and with nearly a dense run's time."""
    for work, time_limit, least, most in (
        (f"Certificate, {name}", None, 0.95, 0.4),
        ("  with a time limit", 0.93 * dense_seconds - 0.2, timed_guarantee, 1.25),
    ):
        proof = apart(measure.certificate, name, time_limit)
        line = _cost(work, proof["seconds"], dense_seconds, "of dense", most)
        result = f"{at_least(proof['guarantee'])} in {line.result}"
        limit = _floor(100 * proof["guarantee"], 100 * least, "%")
        yield _with_limit(line._replace(result=result, gb=proof["gb"]), limit)


def proofs() -> Iterator[Line]:
    """How much of the gap is the greedy's, heavy weights, and a large network."""
    for name in PAPER:
        share = apart(measure.swaps, name)["share"]
        yield Line(f"Swaps, {name}", f"add {share:.3%}")
    for nodes, budget, count in ((12, 3, 40), (60, 8, 20), (300, 15, 10)):
        found = apart(measure.heavy_guarantees, nodes, budget, count)
        result, least = f"median {at_least(found['median'])}", f"least {at_least(found['least'])}"
        yield Line(f"Heavy weights, {nodes} nodes", result, least)
    proof = apart(measure.certificate, "epinions", None)
    result, times = at_least(proof["guarantee"]), f"{proof['seconds']:.1f} s"
    yield Line("Certificate, epinions", result, times, proof["gb"])


def release() -> Iterator[Line]:
    """The paper's networks, and 100,000 nodes without hubs, against release 1.0.0."""
    names = [*PAPER, *HUBLESS]
    for name, (now, then) in zip(names, compared(names), strict=True):
        most = 0.3 if name in HUBLESS else 1.5
        line = _cost(f"SEOP, {name}", now["seconds"], then["seconds"], "of 1.0.0", most)
        yield _with_limit(line, _same_picks(now, then))


def _in_solves(network: str | int) -> tuple[Figures, list[Line]]:
    """SEOP and SIOP on a large network: the figures, and their lines."""
    found, (solves, gb) = apart(measure.large, network), CEILINGS[network]
    name = network if isinstance(network, str) else f"{network:,} nodes"
    seop = _cost(f"SEOP, {name}", found["seop"], found["solve"], "solves", solves)
    siop = _cost(f"SIOP, {name}", found["siop"], found["solve"], "solves", 2.5)
    return found, [_with_memory(seop, found["gb"], gb), siop]


def large() -> Iterator[Line]:
    """The two large real networks, and 100,000 nodes without hubs, in yardstick solves."""
    apart(measure.compile_kernels)
    for name in ("slashdot", "epinions", *HUBLESS):
        yield from _in_solves(name)[1]


def huge() -> Iterator[Line]:
    """Five million nodes and fifty million edges."""
    apart(measure.compile_kernels)
    yield from _in_solves(5_000_000)[1]


def plugins() -> Iterator[Line]:
    """What a user's method costs on a large network, and making such networks."""
    apart(measure.compile_kernels)
    found = apart(measure.some_gains, "epinions")
    yield _cost("Epinions, 50 gains", found["seconds"], found["solve"], "solves", 16)
    yield _cost("Epinions, three picks", found["three picks"], found["solve"], "solves", 12)
    found = apart(measure.unread_picks, "slashdot")
    yield _cost("Slashdot, 200 unread picks", found["state"], found["ranking"], "of a ranking", 1.5)
    for model in MODELS:
        made = apart(measure.generating, model)
        yield Line(f"1,000,000 nodes, {model}", "", f"{made['seconds']:.1f} s", made["gb"])


def objectives() -> Iterator[Line]:
    """Plans that lower conflict, on Epinions."""
    apart(measure.compile_kernels)
    for problem, objective, yardstick, most in (
        ("iop", "polarization", "solve", 50),
        ("iop", "disagreement", "solve", 115),
        ("eop", "polarization", "plain", 11),
    ):
        found = apart(measure.with_objective, "epinions", problem, objective)
        work = f"{problem}, {objective}"
        (line,) = _on_epinions(found | {work: found["seconds"]}, yardstick, {work: most})
        yield _with_memory(line, found["gb"], 2)


def options() -> Iterator[Line]:
    """Strength, resistance, a fill, a fit, and what explains a plan, on Epinions."""
    found = apart(measure.explaining, "epinions")
    yield from _on_epinions(found, "solve", {"EOP's outcome": 4, "IOP's outcome": 6})
    yield from _on_epinions(found, "plain", {"stress test": 25})
    found = apart(measure.with_options, "epinions")
    yield from _on_epinions(found, "plain", {"strength 1": 2, "resistance 0.5": 1.3})
    yield from _on_epinions(found, "solve", {"fill": 50, "fit": 60})


def resistances() -> Iterator[Line]:
    """Robust plans, and a resistance range of 0.1 to 0.9, on Epinions."""
    apart(measure.compile_kernels)
    for option, most, gb in (("robust iop", 10, 1), ("robust eop", 22, 3), ("range", 5, 1.2)):
        found = apart(measure.for_resistances, "epinions", option)
        (line,) = _on_epinions(found, "plain", {option: most})
        yield _with_memory(line, found["gb"], gb)


def _on_epinions(found: Figures, yardstick: str, ceilings: dict[str, float]) -> Iterator[Line]:
    unit = "plain plans" if yardstick == "plain" else "solves"
    for name, most in ceilings.items():
        yield _cost(f"Epinions, {name}", found[name], found[yardstick], unit, most)


def solvers() -> Iterator[Line]:
    """The default solver against the better of the two, where iteration can be slow."""
    apart(measure.compile_kernels)
    loading = apart(measure.compile_kernels)["seconds"]
    for shape, problem, resistance in product(STIFF, ("eop", "iop"), (0.001, 0.01, 0.1, 0.9)):
        seconds = partial(_solver_seconds, shape, resistance, problem)
        auto = seconds("auto", 600)
        # A solver that takes longer than the default cannot be the best, so it is not waited for.
        best = min(auto, *(seconds(solver, auto) for solver in ("direct", "iterative")))
        work = f"{problem}, {shape}, r = {resistance:g}"
        yield _cost(work, auto, best, "of the best", 3 + loading / best)


def _solver_seconds(shape: str, resistance: float, problem: str, solver: str, most: float) -> float:
    """The time of one plan, or infinity if there is none within `most` seconds."""
    try:
        found = apart(measure.with_solver, shape, resistance, problem, solver, most)
    except BrokenProcessPool:
        return math.inf
    return float(found["seconds"])


def scaling() -> Iterator[Line]:
    """Generated networks with ten edges a node."""
    apart(measure.compile_kernels)
    runs = []
    for size in (100_000, 300_000, 1_000_000):
        found, lines = _in_solves(size)
        runs.append(found)
        yield from lines
    first, last = runs[0], runs[-1]
    cost = (last["seop"] / last["solve"]) / (first["seop"] / first["solve"])
    memory = last["gb"] / first["gb"]
    limits = (_ceiling(cost, 2, "x"), _ceiling(memory, 10, "x"))
    yield Line("100k to 1M nodes", f"cost x{cost:.2f}, memory x{memory:.1f}", limits=limits)
    SCALING_PLOT.write_bytes(render(lambda: _scaling_figure(runs), "png")[0])


def _scaling_figure(found: list[Figures]) -> Figure:
    figure = Figure(figsize=(7.5, 2.3))
    series = {
        "SEOP, seconds": [run["seop"] for run in found],
        "SEOP, yardstick solves": [run["seop"] / run["solve"] for run in found],
        "Peak memory, GB": [run["gb"] for run in found],
    }
    for axes, (title, values) in zip(figure.subplots(1, 3), series.items(), strict=True):
        axes.plot([run["nodes"] / 1e6 for run in found], values, "o-", color=COLOURS[0])
        axes.set(
            title=title, xlabel="Nodes, millions", xlim=(0, 1.05), ylim=(0, 1.15 * max(values))
        )
    return figure


def reading() -> Iterator[Line]:
    """A clean edge list against pandas.read_csv, and node-link JSON against networkx."""
    seconds = {}
    for form, most in (("whole numbers", 6.5), ("decimal weights", 7), ("text labels", 1.8)):
        found = apart(measure.reading, 5_000_000, form)
        seconds[form] = found["opmax"]
        yield _cost(f"Read 5M, {form}", found["opmax"], found["pandas"], "of pandas", most)
        if "arrow" in found:
            yield _cost("  with Arrow's strings", found["opmax"], found["arrow"], "of pandas", None)
    quarter = apart(measure.reading, 1_250_000, "whole numbers")["opmax"]
    yield _cost("Read 4x the rows", seconds["whole numbers"], quarter, "times as long", 8)
    found = apart(measure.node_link, 200_000)
    yield _cost("Read node-link JSON", found["opmax"], found["networkx"], "of networkx", 2)


def matrices() -> Iterator[Line]:
    """`Network.from_scipy` on each side of the size at which an edge outgrows one sort key."""
    fewer, more = apart(measure.from_scipy, 8_000_000, 10_000_000)["seconds"]
    yield _cost("from_scipy, 10M edges", more, fewer, "of 8M edges", 2)


def commands() -> Iterator[Line]:
    """Start-up and the paper's two tables, as a user waits for them."""
    seconds = in_turns()
    for command, yardstick, most in (
        ("--help", "imports", 0.3),
        ("eop demo", "imports", 1.6),
        ("run iop", "imports and solves", 8),
        ("run iop, unchanged", "imports and solves", 2.8),
        ("run eop", "imports and solves", 22),
    ):
        unit = f"of {yardstick}"
        yield _cost(f"opmax {command}", seconds[command], seconds[yardstick], unit, most)


def asking() -> Iterator[Line]:
    """Asking which of a survey's 300 columns is meant, against reading the one that is named."""
    with tempfile.TemporaryDirectory() as folder:
        apart(measure.write_survey, folder)
        named = "--opinion-columns id,q7 --opinion-range 1 5"
        turns = [
            (apart(measure.asking, folder, named), apart(measure.asking, folder, ""))
            for _ in range(5)
        ]
    read, asked = (
        {key: median(run[key] for run in runs) for key in ("seconds", "gb")}
        for runs in zip(*turns, strict=True)
    )
    line = _cost("Ask about 20,000 rows", asked["seconds"], read["seconds"], "of reading", 2)
    yield _with_memory(line, asked["gb"], 2 * read["gb"])


def formats() -> Iterator[Line]:
    """How the other formats' time and memory grow, from 20,000 edges to 80,000."""
    for name in WRITERS:
        small, large = (measure.other_format(name, edges) for edges in (20_000, 80_000))
        time, memory = (large[key] / small[key] for key in ("seconds", "bytes"))
        result, times = f"time x{time:.1f}, memory x{memory:.1f}", f"{large['seconds']:.2f} s"
        limits = (_ceiling(time, 9, "x"), _ceiling(memory, 6, "x"))
        yield Line(f"Read 4x, {name}", result, times, limits=limits)


def exact() -> Iterator[Line]:
    """How far the exact method gets in a minute."""
    cases: list[tuple[str | int, int]] = [
        (30, 5),
        (100, 5),
        (100, 10),
        (300, 10),
        (300, 20),
        (1000, 10),
        (1000, 50),
    ]
    cases += [(name, budget) for name in ("alpha", "rfa") for budget in (10, 20, 50)]
    for name, budget in cases:
        found = apart(measure.exact, name, budget, 60)
        result = (
            "optimal" if found["guarantee"] == 1 else f"at least {at_least(found['guarantee'])}"
        )
        yield Line(f"Exact, {name}, budget {budget}", result, f"{found['seconds']:.1f} s")


def limits() -> Iterator[Line]:
    """Where SEOP is slow: large budgets."""
    budgets = (200, 1000, 3000)
    usual, *longer = apart(measure.long_plans, "rfa", budgets)["seconds"]
    for budget, seconds in zip(budgets[1:], longer, strict=True):
        yield _cost(f"SEOP, rfa, budget {budget:,}", seconds, usual, "of budget 200", None)


USUAL = (
    commands,
    dense,
    proofs,
    large,
    plugins,
    options,
    resistances,
    objectives,
    solvers,
    scaling,
    release,
    reading,
    matrices,
    asking,
)
OPTIONAL = (huge, formats, exact, limits)


def main(names: list[str]) -> int:
    """Run the named parts, and print each line as it is measured. Return 1 if a limit fails."""
    logging.getLogger("opmax").setLevel(logging.ERROR)
    parts = {part.__name__: part for part in (*USUAL, *OPTIONAL)}
    if set(names) - set(parts):
        sys.exit(f"The parts are: {', '.join(parts)}.")
    kernels = {pool.get("architecture") or pool["internal_api"] for pool in threadpool_info()}
    print(f"{cores()} cores, BLAS kernel {', '.join(kernels)}, {library_versions()}")
    row, failed = "{:<30}{:<28}{:<21}{:<9}{:<23}{}".format, False
    print(row("Work", "Result", "opmax / yardstick", "Peak GB", "Limits", ""))
    for part in [parts[name] for name in names] or USUAL:
        for line in part():
            peak = "" if math.isnan(line.gb) else f"{line.gb:.2f}"
            texts = ", ".join(limit.text for limit in line.limits)
            holds = all(limit.holds for limit in line.limits)
            verdict = "FAILED" if not holds else "ok" if line.limits else ""
            print(row(line.work, line.result, line.times, peak, texts, verdict), flush=True)
            failed |= not holds
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
