"""Small networks, and ways to see how a file was read, that several tests of readers share."""

import io
import json
import re
import shlex
from unittest import mock

import openpyxl

from opmax.cli.inputs import LoadedInputs
from tests.conftest import cli, edges_of

RING = {("mill", "dock"): 1, ("dock", "inn"): -1, ("inn", "mill"): 1}


def ring(*names):
    a, b, c = map(str, names)
    return {(a, b): 1, (b, c): -1, (c, a): 1}


def internal(network, opinions, options=""):
    result = cli("equilibrium", network, "--json --opinions", opinions, options)
    return {r["node"]: r["internal"] for r in json.loads(result.stdout)["opinions"]}, result.stderr


def choices(message):
    """The options and the preview of each choice that a message offers."""
    return [
        (shlex.split(a), b)
        for a, b in re.findall(
            r"(?m)^  (\S.*)\n(?:      (.*))?", message.partition("Or say how")[0]
        )
    ]


def workbook(*rows):
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


def ties(arguments):
    """The edges that a command reads, with their weights."""
    with mock.patch("opmax.cli.inputs.LoadedInputs", wraps=LoadedInputs) as made:
        cli("rank", arguments)
    return edges_of(made.call_args.args[0])
