"""The named data sets. One name always means one graph."""

import posixpath
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from opmax.datasets.wiki import read_elections, read_requests
from opmax.errors import OpmaxError
from opmax.formats.networks.edges import EdgeList
from opmax.formats.source import Source
from opmax.options import Duplicates
from opmax.wording import quoted, suggest

SNAP = "https://snap.stanford.edu/data/"
AUTHORS = (
    "https://raw.githubusercontent.com/WHU-SNA/OpMaxInSTN/"
    "4a6aa3056b9a22970775d43b85ce0b91a6ab6484/input/"
)
KUMAR = "Kumar et al., ICDM 2016 and WSDM 2018"
LESKOVEC = "Leskovec, Huttenlocher and Kleinberg, CHI and WWW 2010"
WEST = "West et al., TACL 2014"
DEMO = "demo"
# Source, target and weight, with no header. The files are known, so nothing is left to recognize.
PLAIN_EDGES: dict[str, Any] = {"format": "edgelist", "header": 0, "columns": "1,2,3"}


@dataclass(frozen=True)
class Dataset:
    """A file to download, and how to read it: with its own `parser`, or else as PLAIN_EDGES."""

    about: str
    credit: str
    url: str
    checksums: tuple[str, ...]
    parser: Callable[[Source], EdgeList] | None = None
    duplicates: Duplicates = "last"
    largest_weight: float = 1  # Unless a user gives a scale, the weights are divided by this.
    subfolder: str = ""
    instead: str = ""  # What else a user can do if the file cannot be fetched.

    @property
    def filename(self) -> str:
        """The file's path within a mirror or the cache. It keeps the name that it has upstream."""
        return posixpath.join(self.subfolder, posixpath.basename(self.url))


DATASETS = {
    "alpha": Dataset(
        "Ratings among traders on Bitcoin Alpha",
        KUMAR,
        SNAP + "soc-sign-bitcoinalpha.csv.gz",
        ("3a178611b9c2f39c9a0dc75936f28557317f1733319b49da4838232b3757cd76",),
        largest_weight=10,
    ),
    "otc": Dataset(
        "Ratings among traders on Bitcoin OTC",
        KUMAR,
        SNAP + "soc-sign-bitcoinotc.csv.gz",
        ("6424ac981dad3a019f697fc1b9fcd85c19d8d9f039797758e9ffb6fea100c373",),
        largest_weight=10,
    ),
    "elec": Dataset(
        "Wikipedia administrator elections, as in the paper",
        LESKOVEC,
        AUTHORS + "WikiElec.txt",
        ("6abf5bd06d386af32ec45498070bc424e1564ae26aafb53e4fa8d2b3feb8f001",),
        instead='Or use "elec-snap", which is built from SNAP\'s copy of the votes. It is the same '
        "network with its nodes numbered differently, so drawn opinions differ.",
    ),
    "rfa": Dataset(
        "Wikipedia requests for adminship, as in the paper",
        WEST,
        AUTHORS + "WikiRfa.txt",
        ("a7c7de2401ded4fd3daed258c08432e77b7d025f3cfb7baae481d09e5cfe21f0",),
        instead='Or use "rfa-snap", which is built from SNAP\'s copy of the votes. It is another '
        "network than the paper's, so its results cannot be compared with the paper's.",
    ),
    "elec-snap": Dataset(
        "The elections from SNAP's raw dump",
        LESKOVEC,
        SNAP + "wikiElec.ElecBs3.txt.gz",
        ("b62b9a64e8605b81632a66295cd4e01c99784ae46ea428c59d18deabca042c89",),
        read_elections,
        duplicates="first",  # This is the rule that gives the paper's graph.
    ),
    "rfa-snap": Dataset(
        "The requests from SNAP's raw dump",
        WEST,
        SNAP + "wiki-RfA.txt.gz",
        (
            "88d53196fb2564a2e20286dbba818832f718cc352bb181a2101d23d2556f0862",
            "45219c9db1eeec04231e04a7101eeb0b3cd82260049bafbe8f8da3cb824f3824",
        ),
        read_requests,
        duplicates="first",
    ),
    "slashdot": Dataset(
        "Friends and foes on Slashdot, February 2009",
        LESKOVEC,
        SNAP + "soc-sign-Slashdot090221.txt.gz",
        ("55e69b402f2d40bc40e36c7c1211557a3d61927d5a45817f8d3db2d367080ca7",),
    ),
    "epinions": Dataset(
        "Trust and distrust among Epinions reviewers",
        LESKOVEC,
        SNAP + "soc-sign-epinions.txt.gz",
        ("214513a32f1375695ceab7d7581e463ebe44daa573492de699b0c5d1cf3dde60",),
    ),
}
PAPER = ("alpha", "otc", "elec", "rfa")


def names() -> list[str]:
    """Every name that stands for a network, the generated one included."""
    return [*DATASETS, DEMO]


def dataset(name: str) -> Dataset:
    """The data set of this name."""
    if name not in DATASETS:
        raise OpmaxError(f"There is no data set {quoted(name)} to fetch. {suggest(name, DATASETS)}")
    return DATASETS[name]
