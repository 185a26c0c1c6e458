"""What the source may import, and when."""

import graphlib
import re
import subprocess
import sys

from tests.conftest import ROOT

# From the bottom up, as in docs/development.md.
LAYERS = [
    "version", "wording", "errors", "notes", "option_spec", "options", "registry", "runtime",
    "linalg", "model", "formats", "datasets", "methods", "analysis", "experiments", "report",
    "paper", "workflow", "cli", "__main__", "__init__",
]  # fmt: skip


def test_help_loads_nothing_heavy():
    script = "import sys, opmax.cli; print({'numpy', 'pandas', 'yaml'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_imports_point_down_the_layers():
    for path in (ROOT / "opmax").rglob("*.py"):
        if path.name == "robustness.py":
            continue
        own = LAYERS.index(path.relative_to(ROOT / "opmax").parts[0].removesuffix(".py"))
        # The exceptions: Network.from_scipy and Plan.plot, and their like, import late.
        late = r"        from opmax\.(formats\.networks\.objects|report\.plan\.notebook) "
        source = re.sub(late, "", path.read_text("utf-8"))
        used = re.findall(r"(?:from|import) opmax\.(\w+)", source)
        assert max(map(LAYERS.index, used), default=0) <= own, path


def test_no_modules_import_each_other_in_a_circle():
    imports = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): re.findall(
            r"(?m)^ {0,4}from (opmax\.[\w.]+) import",
            re.sub(r"if TYPE_CHECKING:\n( .*\n)+", "", path.read_text("utf-8")),
        )
        for path in (ROOT / "opmax").rglob("[!_]*.py")
    }
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("opmax.methods.problem") < order.index("opmax.methods.plan")


def test_no_private_part_of_openpyxl_or_loky_is_used():
    for path in (ROOT / "opmax").rglob("*.py"):
        if re.search("openpyxl|loky", source := path.read_text("utf-8")):
            assert not re.findall(r"(?:\]|\b(?!(?:self|os)\b)\w+)\._[A-Za-z]\w*", source), path
