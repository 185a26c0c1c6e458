"""Generated pairs of a network and its node table: none is misread, and few are asked about."""

import pytest

from opmax.datasets.load import network_opener
from opmax.formats.decision import Decider
from opmax.formats.questions import Undecided, applied
from opmax.formats.values.matching import attach
from opmax.options import Campaign, NodeFile, Reading
from tests.conftest import edges_of, write
from tests.formats.ordinary_tables import ordinary

FILE = NodeFile("nodes.csv", "opinion")


def read(reading=Reading(), file=FILE):  # noqa: B008
    opener = network_opener("network.csv", reading, decider := Decider())
    found = attach("", opener, reading, {"": file}, Campaign(), decider)
    labels, names = found.network.labels, found.network.names
    opinions = dict(zip(labels, found.opinions[""].internal, strict=True))
    return edges_of(found.network), opinions, names and dict(zip(labels, names, strict=True))


# 471 and 1519 have unknown headings over words, which only the node table can tell from an edge.
@pytest.mark.parametrize(
    "seeds", [[471, 1519, 1347, *range(600, 700)], range(300), range(300, 600)]
)
@pytest.mark.lengthy
def test_none_is_misread_and_one_in_ten_at_most_is_asked_about(seeds):
    asked = 0
    for case in map(ordinary, seeds):
        write("network.csv", case.network)
        write("nodes.csv", case.nodes)
        truth = pytest.approx(case.edges), case.opinions, case.names
        try:
            assert read() == truth, case.about
        except Undecided as undecided:
            # Releases 1.0 and 1.1 read many of these networks, so none may become a question.
            (question,), asked = undecided.questions, asked + 1
            assert question.kind == "opinion", case.about
            results = [read(file=applied(FILE, choice.options)) for choice in question.choices]
            assert truth in results, case.about
            for choice, (_, opinions, _) in zip(question.choices, results, strict=True):
                column = choice.options["columns"].partition(",")[2]
                assert choice.preview.startswith(f'"{column}" has')
                assert (opinions == case.opinions) == (len(choice.options) == 1)
    assert asked <= len(seeds) / 10
