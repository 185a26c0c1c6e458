"""SNAP's two raw dumps of Wikipedia's elections of administrators: an edge is a vote."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from opmax.formats.networks.edges import EdgeList
from opmax.formats.source import Source
from opmax.wording import counted, quoted

Vote = tuple[int, str, str, str]


def read_elections(source: Source) -> EdgeList:
    """wikiElec: a `U` line names the candidate of the `V` lines that follow."""

    def votes() -> Iterator[Vote]:
        candidate = ""
        for number, line in _numbered_lines(source):
            kind, first, second, *_ = [*line.split("\t"), "", ""]
            if kind == "E":
                candidate = ""
            elif kind == "U":
                candidate = first
            elif kind == "V":
                yield number, second, candidate, first

    return _edges_of_votes(source, votes())


def read_requests(source: Source) -> EdgeList:
    """wiki-RfA: records whose `SRC:`, `TGT:` and `VOT:` lines come in that order."""

    def votes() -> Iterator[Vote]:
        voter = candidate = ""
        for number, line in _numbered_lines(source):
            if line.startswith("SRC:"):
                voter, candidate = line[4:], ""
            elif line.startswith("TGT:"):
                candidate = line[4:]
            elif line.startswith("VOT:"):
                yield number, voter, candidate, line[4:]

    return _edges_of_votes(source, votes())


def _numbered_lines(source: Source) -> Iterator[tuple[int, str]]:
    # Some names are cut inside a character, and free text may hold any other kind of line break.
    return enumerate(source.data.decode("utf-8-sig", errors="replace").split("\n"), 1)


def _edges_of_votes(source: Source, votes: Iterator[Vote]) -> EdgeList:
    """Neutral votes, unsigned votes and self-votes are dropped before their voters become nodes."""
    labels: dict[str, int] = {}
    rows, dropped = [], Counter[str]()
    for line, *cells in votes:
        voter, candidate, vote = (cell.strip() for cell in cells)
        if vote not in ("1", "0", "-1") or not candidate:
            raise source.error(f"not a vote on a candidate: {quoted(vote)}. Fetch it again.", line)
        if vote == "0":
            dropped["neutral vote"] += 1
        elif not voter:
            dropped["unsigned vote"] += 1
        elif voter == candidate:
            dropped["self-vote"] += 1
        else:
            ends = [labels.setdefault(name, len(labels)) for name in (voter, candidate)]
            rows.append((*ends, int(vote)))
    if not rows:
        raise source.error("there are no votes in it. Fetch it again.")
    for noun, count in sorted(dropped.items()):
        source.note(f"dropped {counted(count, noun)}")
    sources, targets, signs = np.array(rows).T
    return EdgeList(list(labels), sources, targets, signs.astype(float)).in_label_order()
