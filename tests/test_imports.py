"""What the source may import, and when."""

import ast
import graphlib
import re
import subprocess
import sys

from tests.conftest import ROOT

# From the bottom up, as in docs/development.md.
LAYERS = [
    "version", "wording", "messages", "errors", "notes", "option_spec", "options", "registry",
    "runtime", "linalg", "model", "formats", "datasets", "methods", "analysis", "experiments",
    "report", "paper", "workflow", "cli", "__main__", "__init__",
]  # fmt: skip


def test_help_loads_nothing_heavy():
    script = "import sys, opmax.cli; print({'numpy', 'pandas', 'yaml'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in (ROOT / "opmax").rglob("*.py")}
# The imports that may close a circle or point up. Each serves a public method, or old pickles.
ALLOWED = {
    ("opmax.model.network", "opmax.formats.networks.objects"),  # Network.from_scipy and its like
    ("opmax.methods.plan", "opmax.report.plan.notebook"),  # Plan.plot
    ("opmax.methods.problem", "opmax.methods.adaptive.state"),  # Problem.start
    ("opmax.methods.problem", "opmax.methods.adaptive.pins"),  # Problem.start
    ("opmax.methods.problem", "opmax.methods.adaptive.objective_state"),
    ("opmax.methods.problem", "opmax.methods.adaptive.resistance_range"),
    ("opmax.methods.robustness", "opmax.analysis.stress"),
}


def imported_by(node):
    """The modules of opmax that are imported when the code runs, also inside functions."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names if alias.name in MODULES)
    if isinstance(node, ast.ImportFrom) and node.module in MODULES:
        for alias in node.names:
            inner = f"{node.module}.{alias.name}"
            yield inner if inner in MODULES else node.module
    for child in ast.iter_child_nodes(node):
        yield from imported_by(child)


IMPORTS = {
    (module, used)
    for module, path in MODULES.items()
    for used in imported_by(ast.parse(path.read_text("utf-8")))
}


def layer(module):
    return LAYERS.index([*module.split("."), "__init__"][1])


def has_circle(imports):
    sorter = graphlib.TopologicalSorter()
    for module, used in imports:
        sorter.add(module, used)
    try:
        sorter.prepare()
    except graphlib.CycleError:
        return True
    return False


def test_imports_point_down_the_layers():
    assert [pair for pair in IMPORTS - ALLOWED if layer(pair[1]) > layer(pair[0])] == []


def test_no_modules_import_each_other_in_a_circle_but_the_few_that_are_named():
    assert not has_circle(IMPORTS - ALLOWED)
    for pair in ALLOWED:  # Each is there, and needs its exception.
        assert pair in IMPORTS
        assert has_circle(IMPORTS - ALLOWED | {pair}) or layer(pair[1]) > layer(pair[0])


def test_no_test_imports_another():
    for path in (ROOT / "tests").rglob("*.py"):
        assert not re.search(r"(?m)^from tests\S*( import |\.)test_", path.read_text("utf-8")), path


def test_no_private_part_of_openpyxl_or_loky_is_used():
    for path in (ROOT / "opmax").rglob("*.py"):
        if re.search("openpyxl|loky", source := path.read_text("utf-8")):
            assert not re.findall(r"(?:\]|\b(?!(?:self|os)\b)\w+)\._[A-Za-z]\w*", source), path
