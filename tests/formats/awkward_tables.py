"""A seeded generator of small tables of every shape, each with what it means and how to say so."""

from dataclasses import dataclass

import numpy as np

from tests.formats.ordinary_tables import _as_text, _ids

HEADINGS = [
    "a",
    "b",
    "id",
    "name",
    "from",
    "to",
    "weight",
    "type",
    "wave",
    "friend1",
    "friend2",
    "1",
]
CELLS = [
    "",
    "",
    "0",
    "1",
    "2",
    "3",
    "-1",
    "0.5",
    "2.0",
    "99",
    "NA",
    "Ada",
    "Bo",
    "Cy",
    "foe",
    "x y",
]


@dataclass
class Awkward:
    """`way_out` are the options that a user who sees the first rows would give."""

    text: str
    edges: dict
    way_out: dict


def _further_columns(rng, height):
    kinds = {
        "age": lambda: rng.integers(18, 80, height),
        "room": lambda: rng.choice(["4x", "5y"], height),
        "flag": lambda: rng.integers(0, 2, height),
        "nr": lambda: np.arange(1, height + 1),
    }
    return {name: list(draw()) for name, draw in kinds.items() if rng.random() < 0.3}


def _table(rng, columns, roles):
    """The rows, with the columns in any order, and the options that name those of `roles`."""
    columns |= _further_columns(rng, len(columns[roles[0]]))
    order = list(rng.permutation(list(columns))) if rng.random() < 0.5 else list(columns)
    above = [[["Survey of the street"], order], [order], [order], []][rng.integers(4)]
    rows = [*above, *zip(*(columns[name] for name in order), strict=True)]
    numbers = ",".join(str(order.index(role) + 1) for role in roles)
    return rows, {"header": len(above), "columns": numbers}


def awkward(seed):
    rng = np.random.default_rng(seed)
    size, shape = (
        int(rng.integers(3, 9)),
        rng.choice(["edgelist", "nominations", "matrix", "adjlist"]),
    )
    ids = _ids(rng, rng.choice(["from 0", "from 1", "coded", "words"]), size)
    others = {i: [j for j in ids if j != i] for i in ids}
    named = {i: list(map(str, rng.permutation(others[i])[: rng.integers(1, 4)])) for i in ids}
    edges = {(i, j): 1 for i in ids for j in named[i]}
    if shape in ("edgelist", "matrix") and rng.random() < 0.6:
        edges = {pair: float(rng.choice([1, -1, 0.5])) for pair in edges}
    if shape == "edgelist":
        roles = [["from", "to", "weight"], ["giver", "peer", "mood"]][rng.integers(2)]
        cells = [*zip(*edges, strict=True), [f"{weight:g}" for weight in edges.values()]]
        rows, way_out = _table(rng, dict(zip(roles, cells, strict=True)), roles)
    elif shape == "nominations":
        stem = rng.choice(["friend", "talk"])
        columns = {f"{stem}{k + 1}": [[*named[i], "", ""][k] for i in ids] for k in range(3)}
        rows, way_out = _table(rng, {"pupil": ids} | columns, ["pupil", *columns])
    elif shape == "matrix":
        body = [[i, *(f"{edges.get((i, j), 0):g}" for j in ids)] for i in ids]
        rows, way_out = [[rng.choice(["", "name"]), *ids], *body], {}
    else:
        rows, way_out = [[i, *named[i]] for i in ids], {"header": 0}
    return Awkward(
        _as_text(rows, rng.choice(list(",;\t"))), edges, way_out | {"format": str(shape)}
    )


def junk(seed):
    """Any cells under any headings, and any options for reading them as a network."""
    rng = np.random.default_rng(seed)
    width, cells = rng.integers(2, 8), rng.choice(CELLS, rng.integers(2, 8))
    rows = [rng.choice(HEADINGS, width), *rng.choice(cells, (rng.integers(1, 9), width))]
    options = {
        "format": str(rng.choice(["edgelist", "nominations", "matrix", "adjlist"])),
        "header": int(rng.integers(3)),
        "columns": ",".join(rng.choice([*rows[0], "1", "2", "friend*"], rng.integers(2, 5))),
        "recode": {str(rng.choice([*cells, "*"])): [1, -1, "NA"][rng.integers(3)]},
        "undirected": True,
    }
    given = {name: value for name, value in options.items() if rng.random() < 0.25}
    return _as_text(rows[rng.integers(2) :], rng.choice(list(",; "))), given
