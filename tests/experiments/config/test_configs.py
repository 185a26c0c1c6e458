import re
from pathlib import Path

import pytest

from opmax.experiments.config.grid import load_grid
from tests.conftest import ROOT, cli, refused, write

BASE = "problem: eop\ndatasets: [demo]\n"
BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(9)
)
FAULTS = {
    "unknown key": (BASE + "budgte: 3", 'unknown key "budgte". Did you mean "budget"?'),
    "unknown inner key": ("problem: iop\ndatasets: [{name: demo, revers: true}]", '"reverse"'),
    "unknown generator key": (
        "problem: iop\ndatasets: {g: {generate: {nodes: 9, edge: 9}}}",
        '"edges"',
    ),
    "repeated key": (BASE + "seed: 1\nseed: 2", 'line 4: the key "seed" is repeated'),
    "missing key": ("datasets: [demo]", '"problem" is missing'),
    "not a mapping": ("- iop", "key: value"),
    "empty": ("", "key: value"),
    "syntax": (BASE + "budget: [1", "line 3"),
    "tabs": (BASE + "opinions:\n\tuniform:", "Indent with spaces"),
    "code": (BASE + "seed: !!python/object/apply:os.getpid []", "is not allowed"),
    "alias bomb": (BOMB, "aliases expanded"),
    "alias loop": ("a: &a [*a]", "aliases expanded"),
    "deep": ("a: " + "[" * 5000, "YAML"),
    "huge": ("#" * 2**21, "the limit for this file"),
    "newer": (BASE + "version: 2", "newer opmax"),
    "negative budget": (BASE + "budget: -1", "budget is"),
    "budget in words": (BASE + "budget: lots", 'budget is "lots"'),
    "budget as a flag": (BASE + "budget: true", "budget is"),
    "endless budget": (BASE + "budget: .inf", "finite"),
    "fraction of a node": (BASE + "budget: [2, 2.5]", "whole number"),
    "no repeats": (BASE + "repeats: 0", "repeats is"),
    "too many runs": (BASE + "repeats: 1e9", "runs, past"),
    "too many cells": (
        BASE + f"seed: {list(range(40))}\nbudget: {list(range(40))}",
        "settings, past",
    ),
    "empty axis": (BASE + "seed: []", "distinct values"),
    "unknown data set": ("problem: iop\ndatasets: [demo, alhpa]", 'Did you mean "alpha"?'),
    "no data sets": ("problem: iop\ndatasets: []", "too few"),
    "data set twice": ("problem: iop\ndatasets: [demo, demo]", "twice"),
    "lost file": ("problem: iop\ndatasets: [lost.csv]", "no file lost.csv"),
    "unknown method": (BASE + "methods: [seop, trust]", 'no EOP method "trust"'),
    "unknown distribution": (BASE + "opinions: [gauss]", 'no distribution "gauss"'),
    "unknown parameter": (BASE + "opinions: {pow1: {cutof: 0.1}}", 'Did you mean "cutoff"?'),
    "bad parameter": (BASE + "opinions: {pow1: {cutoff: [0.1, 0]}}", "opinions.pow1: cutoff is"),
    "a manifest": ('{"format_version": 1, "config": {}, "axes": []}', "is the manifest"),
    "a flag's key": (BASE + "robust: true\ncertify: true", "certify does not go with robust"),
    "a data set's own opinions": (
        "problem: eop\ndatasets: {demo: {opinions: {pow1: {cutof: 1}}}}",
        "datasets.demo.opinions.pow1: pow1 has no parameter",
    ),
    "a data set's own file": (
        "problem: eop\ndatasets: {demo: {opinions: [{file: bad.yaml, fil: 0}]}}",
        'Did you mean "fill"?',
    ),
    "a network's name": ("problem: eop\ndatasets: {a: {network: demo}}", "from Python"),
    "idle key": ("problem: iop\ndatasets: [demo]\npin_to: 1", "does not apply"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_config_is_refused_before_any_work(fault):
    content, message = FAULTS[fault]
    said = refused("run", write("bad.yaml", content))
    assert said.startswith("Error: bad.yaml")
    assert message in said
    assert list(Path().iterdir()) == [Path("bad.yaml")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("dmeo", 'Did you mean "demo"?'),
        ("demo --set budget", "KEY=VALUE"),
        ("demo --set repaets=2", '"repeats"'),
        ("demo --set budget.x=2", "no keys inside"),
        ("demo --set opinions.pow3.alpha=2", 'no entry "pow3"'),
        ("demo --jobs 0", "jobs is"),
    ],
)
def test_bad_arguments(arguments, message):
    assert message in refused("run", arguments)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_as_editors_save_it(encoding):
    text = BASE + "title: Café\nseed: 010\nopinions: {pow1: {cutoff: 1e-6}}\n"
    resolved = load_grid(write("c.yaml", text.replace("\n", "\r\n").encode(encoding))).resolved
    assert (resolved["title"], resolved["seed"], resolved["opinions"]["pow1"]["cutoff"]) == (
        "Café",
        10,
        1e-6,
    )


def test_lists_span_a_grid_and_a_shared_list_is_one_axis():
    cells = load_grid("eop-sweep", {"datasets.elec.weight_scale": [1, 10]}).cells
    assert len(cells) == 2 * 5 * 3
    assert cells[-1].place == {"elec.weight_scale": "10", "budget": "400", "opinions.cutoff": "0.1"}
    last = cells[-1].settings
    assert (last.budget, last.opinions["pow1"].cutoff, last.opinions["pow2"].cutoff) == (
        400,
        0.1,
        0.1,
    )


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*.yaml")), ids=lambda path: path.stem)
def test_a_shipped_config_is_found_by_name_and_its_resolved_form_is_a_config(path):
    import yaml

    resolved = load_grid(path.stem).resolved
    assert (
        load_grid(write("again.yaml", yaml.safe_dump(resolved, sort_keys=False))).resolved
        == resolved
    )


def test_a_resistance_in_quotes_is_a_number():
    for given, read in (('"0.25"', [0.25]), ('["0.25", 0.5]', [0.25, 0.5])):
        cells = load_grid(write("c.yaml", f"{BASE}resistance: {given}")).cells
        assert [cell.settings.resistance for cell in cells] == read


@pytest.mark.parametrize(
    ("network", "opinions", "advised"),
    [
        ("from,to,sign\na,b,warm\nb,c,icy\nc,a,warm\n", "a,1\nb,0\nc,-1\n", "recode"),
        ("a,b,1\nb,c,-1\n", "a,1\nb,0\n", "fill"),
        ("a,b,1\nb,c,-1\n", "a,1\nb,3\nc,5\n", "range"),
        ("a,b,1\nb,c,-1\n", "node,x,y\na,1,0\nb,0,1\nc,-1,0.5\n", "columns"),
    ],
)
def test_advice_under_run_is_in_keys_that_work(network, opinions, advised):
    write("net.csv", network)
    write("s.csv", opinions)
    config = "problem: eop\nbudget: 1\nrepeats: 1\ncurve_points: 0\n"
    config += "datasets: [{{file: net.csv, {}}}]\nopinions: [{{file: s.csv, {}}}]"
    said = refused("run", write("c.yaml", config.format("", "")))
    assert "--" not in said
    keys = re.search(f"`({advised}: .*?)`", said)[1]
    keys = keys.replace("LO, HI", "1, 5").replace("NUMBER", "1").replace("VALUE", "0")
    entries = (keys, "") if advised == "recode" else ("", keys)
    assert "--" not in cli("run", write("c.yaml", config.format(*entries))).stderr
