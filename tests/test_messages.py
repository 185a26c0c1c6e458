"""A message's options are data, so each audience gets them its own way, and users' text stays."""

import ast
import html
import json
import pickle
import re
from pathlib import Path

import pytest

import opmax
from opmax.option_spec import flag_name, options_of
from opmax.options import Campaign, NodeFile, Reading
from tests.conftest import ROOT, cli, refused, write

TIES = "source,target,weight\nmill,dock,1\ndock,inn,{}\ninn,mill,1\n"


def config_for(file):
    datasets = {"town": {"file": file}}
    config = {"problem": "eop", "datasets": datasets, "budget": 1, "repeats": 1, "curve_points": 0}
    return write("c.yaml", json.dumps(config))


def test_a_file_name_that_looks_like_a_flag_is_left_alone():
    assert "there is no file old --reverse.csv." in refused("run", config_for("old --reverse.csv"))
    name = write("old --reverse.csv", TIES.format("n/a"))
    message = refused("run", config_for(str(name)))
    assert "old --reverse.csv, line 3" in message and '`recode: {"n/a": NA}`' in message


def test_the_library_and_the_command_line_have_flags_also_in_another_process():
    path = write("ties.csv", TIES.format("n/a"))
    with pytest.raises(opmax.OpmaxError, match="say --recode n/a=NA for no tie") as caught:
        opmax.load_network(path)
    assert str(caught.value) in refused("inspect", path)
    sent = pickle.loads(pickle.dumps(caught.value))
    assert [it.name for it in sent._message.settings] == ["recode", "recode"]


@pytest.mark.usefixtures("blank_pictures")
def test_a_warning_is_printed_for_a_config_a_page_and_json(monkeypatch):
    monkeypatch.setattr("opmax.report.plan.page.render", lambda draw, kind: [b"-"])
    name = write("a; warning: b --c.csv", TIES.format(1))
    cause = "no tie is listed both ways, so each is read one way only, "
    cause += "which is wrong if ties are mutual"
    assert (
        f"town: warning: {cause}; say `undirected: true`"
        in cli("run", config_for(str(name))).stderr
    )
    printed = cli("eop", name, "--opinions uniform --budget 1 --json --out page.html").stdout
    with_flags = f"{name}: {cause}; say --undirected if they are, or --directed if not."
    assert json.loads(printed)["warnings"] == [with_flags]
    top, _, rest = html.unescape(Path("page.html").read_text("utf-8")).partition("</aside>")
    assert f"<li>{name}: {cause}.</li>" in top and with_flags in rest


def test_no_message_below_the_command_line_has_a_config_keys_flag_as_plain_text():
    flags = {
        flag_name(name, declared, kind)
        for group in (Reading, NodeFile, Campaign)
        for name, declared in options_of(group).items()
        for kind in ("opinion", "cost")
    }
    layers = ("linalg", "model", "formats", "datasets", "methods")
    for path in (path for layer in layers for path in (ROOT / "opmax" / layer).rglob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and id(node) not in docstrings:
                assert flags.isdisjoint(re.findall("--[a-z-]+", str(node.value))), path
