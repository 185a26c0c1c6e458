"""Warnings about a network that is read as its file says, but may not be what its author meant."""

import re
from collections.abc import Sequence

import numpy as np

from opmax.formats.networks.edges import EdgeList
from opmax.formats.questions import Choice, Question
from opmax.formats.source import Source
from opmax.formats.tables.cells import likeness
from opmax.linalg.types import Sparse
from opmax.messages import Message
from opmax.model.labels import Numerals
from opmax.options import Reading, setting
from opmax.wording import quoted

_SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!"}
_NOBODY = ("NA", "N/A", "NaN", "nan", "NULL", "null", "None")
ONE_WAY = Message(
    "no tie is listed both ways, so each is read one way only, which is wrong if ties are mutual",
    "say "
    + setting("undirected", True)
    + " if they are, or "
    + setting("directed", True)
    + " if not",
)
# RSiena's data uses 1 for a tie, and these codes for missing and impossible ties.
_MISSING_CODES = {9, 10, 11, 99, 999}


def point_out_doubts(edges: EdgeList, source: Source, reading: Reading) -> None:
    """Warn about suspicious labels and weights. The edges must already have their weights."""
    if not isinstance(edges.labels, Numerals):
        _about_labels(edges.labels, source, is_table=edges.noun == "column")
    assert edges.weights is not None
    if edges.said_signed and edges.weights.min(initial=0) >= 0:
        source.warn(
            "the header says signed, but no weight is negative",
            "if distrust is coded some other way, say so, as in " + setting("recode", {"2": -1}),
        )
    elif not reading.recode:
        _about_codes(edges.weights, source)


def look_alikes(labels: Sequence[str]) -> str:
    """Describe two labels that differ only by a typo or a spreadsheet's change, or return ""."""
    text = "\n".join([*labels, ""])
    if text.isascii() and not any(mark in text for mark in (".\n", ".0\n", "e+", "E+")):
        folded = text.lower()
        if folded == text or len(set(folded.split("\n"))) > len(labels):
            return ""
    first: dict[str, str] = {}
    for label in labels:
        if (other := first.setdefault(likeness(label), label)) != label:
            return f"{quoted(other)} and {quoted(label)} look alike, but are two nodes"
    return ""


def _about_labels(labels: Sequence[str], source: Source, is_table: bool) -> None:
    if twins := look_alikes(labels):
        source.warn(twins)
    if is_table and re.search("[,;]", "".join(labels)):
        known = set(labels)
        for label in labels:
            if len(parts := re.split(" *[,;] *", label)) > 1 and known.issuperset(parts):
                source.warn(
                    f"{quoted(label)} is one node",
                    "if it names several, say " + setting("format", "nominations"),
                )
                break
    for label in sorted({*_SPREADSHEET_ERRORS, *_NOBODY}.intersection(labels)):
        point_out_nobody(label, source)


def point_out_nobody(label: str, source: Source) -> None:
    """Warn of a node whose label usually stands for a missing value."""
    remedy = "if it names nobody, say " + setting("recode", {label: "NA"})
    source.warn(f"{quoted(label)} is a node", remedy)


def point_out_direction(adjacency: Sparse, source: Source) -> None:
    """Warn if no edge has its reverse, since files of mutual ties often list each tie once.

    In a large network, only a sample of the edges is checked.
    """
    entries = np.arange(0, adjacency.nnz, 1 + adjacency.nnz // 20_000)
    listeners = np.searchsorted(adjacency.indptr, entries, side="right") - 1
    if len(entries) > 2 and not adjacency[adjacency.indices[entries], listeners].any():
        source.warn(ONE_WAY)
        choices = (
            Choice({"undirected": True}, "mutual: each tie holds both ways"),
            Choice({"directed": True}, "one way: the first listens to the second"),
        )
        source.found.aside = Question(source.name, "no tie is listed both ways. They are:", choices)


def _about_codes(weights: np.ndarray, source: Source) -> None:
    if not np.isin(weights[:100], [0, 1, 2, *_MISSING_CODES]).all():
        return
    others = set(np.unique(weights[weights != 1]).tolist()) - {0}
    if not (weights == 1).any() or not others:
        return
    if others == {2}:
        source.note(
            "the only weights are 1 and 2",
            "if 2 means distrust, say " + setting("recode", {"2": -1}),
        )
    elif others <= _MISSING_CODES:
        recodes = setting("recode", {f"{code:g}": "NA" for code in sorted(others)})
        source.warn(
            "the weights besides 1 look like codes for missing ties", "if so, say " + recodes
        )
