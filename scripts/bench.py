"""`make bench`: every speed claim, as a ratio to a yardstick timed in the same run.

It fails if a target is missed. The parts huge, formats, exact and limits run only when named.
"""

import logging
import math
import sys
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from threadpoolctl import threadpool_info

from opmax.datasets.catalog import PAPER
from opmax.datasets.generator import MODELS
from opmax.experiments.results.versions import library_versions
from opmax.report.canvas import COLOURS, render
from opmax.report.display import at_least
from opmax.runtime.threads import cores
from scripts import measurements as measure
from scripts.against_release import HUBLESS, compared
from scripts.measurements import Figures, apart
from scripts.stiff_networks import STIFF
from scripts.writers import WRITERS

# For each number of nodes, the targets in yardstick solves and in GB. 0 is no target.
SIZES = {100_000: (55, 0), 300_000: (0, 0), 1_000_000: (35, 2.5)}
SCALING_PLOT = Path("docs/images/scaling.png")


class Line(NamedTuple):
    """One row of the report. `met` is None where there is no target."""

    work: str
    result: str
    times: str
    gb: float
    target: str = ""
    met: bool | None = None


def dense() -> Iterator[Line]:
    """The paper's networks against dense Algorithm 2."""
    total = 0.0
    for name in PAPER:
        slow, ours = apart(measure.dense, name), apart(measure.cold_seop, name)
        total, ratio = total + slow["seconds"], slow["seconds"] / ours["seconds"]
        times = f"{ours['seconds']:.3f} s (first {ours['first']:.3f}) / {slow['seconds']:.1f} s"
        met = ratio >= 50 and ours["nodes"] == slow["nodes"]
        yield Line(
            f"SEOP, {name}", f"{ratio:.0f}x dense", times, ours["gb"], "50x, same picks", met
        )
        own = apart(measure.cold_greedy, name)
        ratio, same = slow["seconds"] / own["seconds"], own["nodes"] == ours["nodes"]
        result, times, met = f"{ratio:.0f}x dense", f"{own['seconds']:.2f} s", ratio >= 10 and same
        yield Line("  as a plug-in", result, times, own["gb"], "10x, same picks", met)
        calm = apart(measure.with_objective, name, "eop", "polarization")
        ratio, times = slow["seconds"] / calm["seconds"], f"{calm['seconds']:.2f} s"
        yield Line(
            "  for polarization", f"{ratio:.0f}x dense", times, calm["gb"], "10x", ratio >= 10
        )
        yield from _certificates(name, slow["seconds"])
    table = apart(measure.table_2)
    ratio, times = table["seconds"] / total, f"{table['seconds']:.1f} s / {total:.1f} s"
    met = ratio < 1 and table["gb"] < 2
    yield Line("All of Table 2", f"{ratio:.2f} of 4 dense runs", times, table["gb"], "1, 2 GB", met)


def _certificates(name: str, dense_seconds: float) -> Iterator[Line]:
    """Without a time limit, and with nearly a dense run's time."""
    for work, limit, wanted in (
        (f"Certificate, {name}", None, 0.95),
        ("  with a time limit", 0.93 * dense_seconds - 0.2, 0.985),
    ):
        proof = apart(measure.certificate, name, limit)
        ratio = proof["seconds"] / dense_seconds
        result = f"{at_least(proof['guarantee'])} in {ratio:.2f} of dense"
        met = proof["guarantee"] >= wanted and ratio <= 1
        yield Line(
            work, result, f"{proof['seconds']:.1f} s", proof["gb"], f"{wanted:.1%} in 1", met
        )


def proofs() -> Iterator[Line]:
    """How much of the gap is the greedy's, heavy weights, and a large network."""
    for name in PAPER:
        share = apart(measure.swaps, name)["share"]
        yield Line(f"Swaps, {name}", f"add {share:.3%}", "", math.nan)
    for nodes, budget, count in ((12, 3, 40), (60, 8, 20), (300, 15, 10)):
        found = apart(measure.heavy_guarantees, nodes, budget, count)
        result, least = f"median {at_least(found['median'])}", f"least {at_least(found['least'])}"
        yield Line(f"Heavy weights, {nodes} nodes", result, least, math.nan)
    proof = apart(measure.certificate, "epinions", None)
    result, times = at_least(proof["guarantee"]), f"{proof['seconds']:.1f} s"
    yield Line("Certificate, epinions", result, times, proof["gb"])


def release() -> Iterator[Line]:
    """The paper's networks, and 100,000 nodes without hubs, against release 1.0.0."""
    names = [*PAPER, *HUBLESS]
    for name, (now, then) in zip(names, compared(names), strict=True):
        ratio, most = now["seconds"] / then["seconds"], 1 / 3 if name in HUBLESS else 1
        times = f"{now['seconds']:.3g} s / {then['seconds']:.3g} s"
        met = ratio <= most and now["nodes"] == then["nodes"]
        result, target = f"{ratio:.2f} of 1.0.0", f"{most:.2g}, same picks"
        yield Line(f"SEOP, {name}", result, times, math.nan, target, met)


def _in_solves(name: str, found: Figures, solves: float = 0, gb: float = 0) -> Iterator[Line]:
    for method, most in (("seop", solves), ("siop", 1.5)):
        ratio = found[method] / found["solve"]
        times = f"{found[method]:.3g} s / {found['solve']:.3g} s"
        peak, limit = (found["gb"], gb) if method == "seop" else (math.nan, 0)
        target = (f"{most:g}" + (f", {limit:g} GB" if limit else "")) if most else ""
        met = (ratio <= most and (not limit or peak < limit)) if most else None
        yield Line(f"{method.upper()}, {name}", f"{ratio:.3g} solves", times, peak, target, met)


def large() -> Iterator[Line]:
    """The two large real networks, in yardstick solves."""
    apart(measure.compile_kernels)
    for name, most in (("slashdot", 18), ("epinions", 15)):
        yield from _in_solves(name, apart(measure.large, name), most, 2)


def plugins() -> Iterator[Line]:
    """What a user's method costs on a large network, and making such networks."""
    apart(measure.compile_kernels)
    found = apart(measure.some_gains, "epinions")
    ratio, times = found["seconds"] / found["solve"], f"{found['seconds']:.3g} s"
    yield Line("50 gains, epinions", f"{ratio:.3g} solves", times, found["gb"], "50", ratio <= 50)
    for model in MODELS:
        made = apart(measure.generating, model)
        yield Line(f"1,000,000 nodes, {model}", "", f"{made['seconds']:.1f} s", made["gb"])


def objectives() -> Iterator[Line]:
    """Less conflict on Epinions."""
    apart(measure.compile_kernels)
    for problem, objective, yardstick, most in (
        ("iop", "polarization", "solve", 60),
        ("iop", "disagreement", "solve", 150),
        ("eop", "polarization", "plain", 20),
    ):
        found = apart(measure.with_objective, "epinions", problem, objective)
        work = f"{problem}, {objective}"
        (line,) = _beside(found | {work: found["seconds"]}, yardstick, {work: most})
        yield line._replace(gb=found["gb"], met=line.met and found["gb"] < 4)


def huge() -> Iterator[Line]:
    """Five million nodes and fifty million edges."""
    apart(measure.compile_kernels)
    yield from _in_solves("5,000,000 nodes", apart(measure.large, 5_000_000), 35, 14)


def options() -> Iterator[Line]:
    """Strength, resistance, a fill, a fit, and what explains a plan, on Epinions."""
    found = apart(measure.explaining, "epinions")
    yield from _beside(found, "solve", {"EOP's outcome": 3, "IOP's outcome": 3})
    yield from _beside(found, "plain", {"stress test": 25})
    found = apart(measure.with_options, "epinions")
    yield from _beside(found, "plain", {"strength 1": 2, "resistance 0.5": 2})
    yield from _beside(found, "solve", {"fill": 100, "fit": 100})


def _beside(found: Figures, yardstick: str, targets: dict[str, int]) -> Iterator[Line]:
    unit = "plain plans" if yardstick == "plain" else "solves"
    for name, most in targets.items():
        ratio = found[name] / found[yardstick]
        times = f"{found[name]:.3g} s / {found[yardstick]:.3g} s"
        yield Line(
            f"Epinions, {name}", f"{ratio:.3g} {unit}", times, math.nan, f"{most}", ratio <= most
        )


def solvers() -> Iterator[Line]:
    """The default solver against the better of the two, where iteration can be slow."""
    apart(measure.compile_kernels)
    loading = apart(measure.compile_kernels)["seconds"]
    for shape, problem, resistance in product(STIFF, ("eop", "iop"), (0.001, 0.01, 0.1, 0.9)):
        timed = partial(apart, measure.with_solver, shape, resistance, problem)
        auto = timed("auto", 600)["seconds"]
        # A solver that takes longer than the default cannot make it miss, so it is not waited for.
        best = min(auto, *(timed(solver, auto)["seconds"] for solver in ("direct", "iterative")))
        work, result = f"{problem}, {shape}, r = {resistance:g}", f"{auto / best:.2g}x the best"
        times, met = f"{auto:.3g} s / {best:.3g} s", auto <= 3 * best + loading
        yield Line(work, result, times, math.nan, f"3x + {loading:.1f} s", met)


def scaling() -> Iterator[Line]:
    """Generated networks with ten edges a node."""
    apart(measure.compile_kernels)
    found = []
    for size in SIZES:
        found.append(apart(measure.large, size))
        yield from _in_solves(f"{size:,} nodes", found[-1], *SIZES[size])
    first, last = found[0], found[-1]
    cost = (last["seop"] / last["solve"]) / (first["seop"] / first["solve"])
    memory = last["gb"] / first["gb"]
    result = f"cost x{cost:.2f}, memory x{memory:.1f}"
    yield Line("100k to 1M nodes", result, "", math.nan, "x2, x10", cost <= 2 and memory <= 10)
    SCALING_PLOT.write_bytes(render(lambda: _scaling_figure(found), "png")[0])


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
    """A clean edge list against pandas.read_csv."""
    seconds = {}
    forms = ("whole numbers", "decimal weights", "text labels")
    for rows, form in [(1_250_000, forms[0]), *((5_000_000, form) for form in forms)]:
        found = apart(measure.reading, rows, form)
        seconds[rows, form], ratio = found["opmax"], found["opmax"] / found["pandas"]
        times = f"{found['opmax']:.2f} s / {found['pandas']:.2f} s"
        target = ("3x", ratio <= 3) if rows == 5_000_000 else ("", None)
        yield Line(
            f"Read {rows / 1e6:g}M, {form}", f"{ratio:.2f}x pandas", times, math.nan, *target
        )
        if "arrow" in found:
            result = f"{found['opmax'] / found['arrow']:.2f}x pandas"
            times = f"{found['opmax']:.2f} s / {found['arrow']:.2f} s"
            yield Line("  against Arrow's strings", result, times, math.nan)
    growth = seconds[5_000_000, forms[0]] / seconds[1_250_000, forms[0]]
    yield Line("Read 4x the rows", f"time x{growth:.1f}", "", math.nan, "x5", growth <= 5)
    found = apart(measure.node_link, 200_000)
    ratio = found["opmax"] / found["networkx"]
    times = f"{found['opmax']:.2f} s / {found['networkx']:.2f} s"
    yield Line("Read node-link JSON", f"{ratio:.2f}x networkx", times, math.nan, "2x", ratio <= 2)


def formats() -> Iterator[Line]:
    """How the other formats' time and memory grow, from 20,000 edges to 80,000."""
    for name in WRITERS:
        small, large = (measure.other_format(name, edges) for edges in (20_000, 80_000))
        time, memory = (large[key] / small[key] for key in ("seconds", "bytes"))
        result, times = f"time x{time:.1f}, memory x{memory:.1f}", f"{large['seconds']:.2f} s"
        yield Line(f"Read 4x, {name}", result, times, math.nan, "x6, x6", max(time, memory) <= 6)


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
        yield Line(f"Exact, {name}, budget {budget}", result, f"{found['seconds']:.1f} s", math.nan)


def limits() -> Iterator[Line]:
    """Where SEOP is slow: large budgets."""
    budgets = (200, 1000, 3000)
    usual, *longer = apart(measure.long_plans, "rfa", budgets)["seconds"]
    for budget, seconds in zip(budgets[1:], longer, strict=True):
        result, times = f"{seconds / usual:.0f}x budget 200", f"{seconds:.3g} s / {usual:.3g} s"
        yield Line(f"SEOP, rfa, budget {budget:,}", result, times, math.nan)


def main(names: list[str]) -> int:
    """Run the named parts, and print each line as it is measured."""
    logging.getLogger("opmax").setLevel(logging.ERROR)
    targeted = (
        dense,
        proofs,
        large,
        plugins,
        options,
        objectives,
        solvers,
        scaling,
        release,
        reading,
    )
    parts = {part.__name__: part for part in (*targeted, huge, formats, exact, limits)}
    if set(names) - set(parts):
        sys.exit(f"The parts are: {', '.join(parts)}.")
    kernels = {pool.get("architecture") or pool["internal_api"] for pool in threadpool_info()}
    print(f"{cores()} cores, BLAS kernel {', '.join(kernels)}, {library_versions()}")
    row, missed = "{:<30}{:<27}{:<34}{:<9}{:<17}{}".format, 0
    print(row("Work", "Result", "opmax / yardstick", "Peak GB", "Target", ""))
    for part in [parts[name] for name in names] or targeted:
        for line in part():
            peak = "" if math.isnan(line.gb) else f"{line.gb:.2f}"
            verdict = "" if line.met is None else "met" if line.met else "MISSED"
            print(row(line.work, line.result, line.times, peak, line.target, verdict), flush=True)
            missed += verdict == "MISSED"
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
