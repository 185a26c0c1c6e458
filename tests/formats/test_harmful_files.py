"""tests/cases/limits: files that crash or swell a parser, and text that could steer output."""

import csv
import os
import runpy
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from opmax import OpmaxError
from opmax.cli import main
from opmax.formats import guard
from opmax.formats.source import Source
from tests.conftest import ROOT, cli

CASES = ROOT / "tests/cases/limits"
HARMFUL = [
    "mat_cell_shape.mat", "mat_char_shape.mat", "mm_array0.mtx", "npz_header.npz",
    "xlsx_row_1e8.xlsx", "xlsx_shared_string.xlsx", "parquet_long_text.parquet", "dl_400digits.dl",
]  # fmt: skip
MADE = ["mat_deep.mat", "mat_short_tag.mat", "deep_data.graphml", "many_defaults.graphml"]
# One process reads them all, under `ulimit -v 4000000`, and prints each refusal and its peak.
SCRIPT = """
import resource, sys, opmax
resource.setrlimit(resource.RLIMIT_AS, (4_096_000_000,) * 2)
for path in sys.argv[1:]:
    try:
        opmax.load_network(path)
    except opmax.OpmaxError as error:
        print(error)
# Not ru_maxrss for this process, since that starts at the peak of the one that ran it.
own = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(max(own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits")
@pytest.mark.lengthy
def test_a_harmful_file_is_refused_within_a_gigabyte():
    runpy.run_path(str(CASES / "make_large.py"))
    files = [*(str(CASES / name) for name in HARMFUL), *MADE]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    said = subprocess.check_output(
        [sys.executable, "-c", SCRIPT, *files], text=True, env=environment
    )
    *refusals, kilobytes = said.splitlines()
    assert [message.partition(": ")[0] for message in refusals] == files
    assert [m for m in refusals if "ulimit" in m or len(m) > 400] == []
    assert int(kilobytes) < 10**6


def spin(source):
    while True:
        time.process_time()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize(
    ("parse", "cause"),
    [
        (spin, "far longer"),
        (lambda source: [b"x" * 10**6 + bytes(i) for i in range(2000)], "far more memory"),
        (lambda source: os.kill(os.getpid(), 9), "crashes"),
        (lambda source: int("\x1b[31m"), "invalid literal"),
    ],
)
def test_whatever_befalls_a_parser_is_a_refusal(parse, cause, monkeypatch):
    monkeypatch.setattr(guard, "SECONDS", 0.3 if parse is spin else 60)
    monkeypatch.setattr(guard, "BYTES", 50e6)
    with pytest.raises(OpmaxError, match=f"^f: not readable as X \\(.*{cause}"):
        guard.parse_safely(Source("f", b""), "X", parse)


def test_without_fork_a_sound_file_is_still_read(monkeypatch):
    monkeypatch.delattr(os, "fork", raising=False)
    assert "3 nodes, 3 edges" in cli("rank", CASES / "cr.json").stderr


@pytest.mark.parametrize("file", ["esc.zip", "esc_relation.csv", "esc.net"])
def test_terminal_escapes_are_spelt_out(file):
    if file == "esc.net":  # Its two networks are equal, so they would not be asked about.
        data = (CASES / file).read_bytes().replace(b"1 2", b"2 1", 1)
        (file := Path(file).absolute()).write_bytes(data)
    said = CliRunner().invoke(main, ["inspect", str(CASES / file)], color=True).output
    assert ("\x1b" in said, "\x07" in said, "\\x1b" in said) == (False, False, True)


def test_a_carriage_return_does_not_start_a_row():
    cli("rank", CASES / "cr.json", "--out o.csv")
    with open("o.csv", newline="") as stream:  # noqa: PTH123
        assert sorted(row[1] for row in csv.reader(stream)) == ["a\r=1+1", "b", "c", "node"]


@pytest.mark.parametrize(("file", "label"), [("ffff.json", "a\\uffffb"), ("sur.json", "a\\ud83d")])
def test_what_is_no_character_is_spelt_out(file, label):
    assert label in cli("rank", CASES / file, "--out o.xlsx --plot o.svg").stdout
    assert label in [row[1].value for row in openpyxl.load_workbook("o.xlsx").active]
    cli("rank", CASES / file, "--out o.csv --json")
