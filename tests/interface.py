"""What programs can see of opmax, as plain data. tests/stored/ holds it for each release."""

import inspect
import json
from pathlib import Path

import click
from click.testing import CliRunner

import opmax
from opmax.cli import main

ANSWERS = {
    "rank": "",
    "equilibrium": "--opinions uniform",
    "iop": "--opinions uniform --budget 2",
    "eop": "--opinions uniform --budget 2 --certify",
}
CONFIG = """
datasets: {a: {generate: {nodes: 9, edges: 30}}}
opinions: {drawn: {distribution: uniform}}
budget: 2
repeats: 2
"""
TABLES = "opinions: {file: {file: v.csv}}\ncosts: v.csv\naudience: v.csv\n"


def _signature(function):
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def library():
    found = {}
    for name in set(opmax.__all__) - {"__version__", "OpmaxError"}:
        value = getattr(opmax, name)
        found[name] = [] if inspect.isclass(value) else _signature(value)
    for name in ("from_scipy", "from_pandas", "from_networkx", "to_networkx"):
        found[f"Network.{name}"] = _signature(getattr(opmax.Network, name))
    state = _problem().start()
    for name in ("gains", "pick", "unpick", "copy"):
        found[f"state.{name}"] = _signature(getattr(state, name))
    return dict(sorted(found.items()))


def _problem():
    seen = []
    opmax.seop(
        opmax.generate_network(5, 8), [0] * 5, 1, method=lambda it, rng: seen.append(it) or [0]
    )
    return seen[0]


def attributes():
    """Of a `Problem` and a state, only some attributes are promised."""
    problem = _problem()
    plan = opmax.seop(problem.network, [0] * 5, 1)
    whole = {
        "Network": problem.network,
        "Plan": plan,
        "Stress": opmax.stress(plan),
        "Estimate": opmax.estimate_opinions(problem.network, {"0": 1}, fill=0),
    }
    promised = {
        "Problem": (
            problem,
            "kind network opinions budget costs audience allowed direction targets expressed "
            "contribution start",
        ),
        "state": (problem.start(), "benefit funds expressed contribution gains pick unpick copy"),
    }
    found = {name: [n for n in dir(it) if n[0] != "_"] for name, it in whole.items()}
    return found | {
        name: [n for n in names.split() if hasattr(it, n)] for name, (it, names) in promised.items()
    }


def commands(group=main, prefix=""):
    """Each flag or argument, with the number of values that it takes and any choices."""
    found = {}
    for name, command in group.commands.items():
        found[prefix + name] = [
            f"{flag if flag[0] == '-' else 'ARGUMENT'} {0 if getattr(p, 'is_flag', 0) else p.nargs}"
            f" {choice}".strip()
            for p in command.params
            for flag in p.opts
            for choice in getattr(p.type, "choices", [""])
        ]
        if isinstance(command, click.Group):
            found |= commands(command, f"{name} ")
    return found


def _keys(value, above=""):
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = value[0]
    inner = value.items() if isinstance(value, dict) else ()
    return [key for k, v in inner for key in (above + k, *_keys(v, f"{above}{k}."))]


def outputs():
    """JSON keys, config keys, file names and columns. It writes to the current folder."""
    found = {}
    for name, options in ANSWERS.items():
        result = CliRunner().invoke(main, f"{name} demo {options} --json --out {name}.csv")
        found[f"{name} --json"] = _keys(json.loads(result.stdout))
        found[f"{name}.csv"] = Path(f"{name}.csv").read_text().split()[0].split(",")
    Path("v.csv").write_text("".join(f"{node},0.5\n" for node in range(9)))
    configs = {
        "iop": "problem: iop\ncurve_points: 0\n" + TABLES + CONFIG.replace("opinions", "#"),
        "eop": "problem: eop\ncertify: true" + CONFIG,
        "timing": "problem: timing" + CONFIG,
    }
    for name, config in configs.items():
        Path("c.yaml").write_text(config)
        opmax.run("c.yaml", name)
        found[f"{name}/"] = sorted(path.name for path in Path(name).glob("[!.]*"))
        found[f"{name}/manifest.json"] = _keys(json.loads(Path(name, "manifest.json").read_text()))
        for table in sorted(Path(name).glob("*.csv")):
            found[table.as_posix()] = table.read_text().split()[0].split(",")
    return found


def everything():
    return {part.__name__: part() for part in (library, attributes, commands, outputs)}
