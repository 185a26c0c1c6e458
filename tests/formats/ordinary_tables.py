"""A seeded generator of the tables that people have, each with what it truly means."""

import csv
import io
from dataclasses import dataclass

import numpy as np

ENDS = {
    "known": ["source,target", "From,To", "src,dst", "node1,node2", "Source,Target"],
    "unknown": ["giver,taker", "lender,borrower", "user,peer", "i,j", "V1,V2", "Firm A,Firm B"],
    "foreign": ["von,nach", "quelle,ziel", "émetteur,récepteur", "nadawca,odbiorca", "源,目标"],
}
WEIGHTS = {
    "known": ["weight", "Rating", "score", "value"],
    "unknown": ["stars", "closeness", "n_messages", "trust_index", "V3"],
    "foreign": ["Gewicht", "note", "waga", "权重"],
}
KEYS = ["id", "node", "pupil", "Kennung", "编号"]
OPINIONS = ["opinion", "stance", "view", "Haltung", "q7"]
SYLLABLES = ["ba", "ko", "mi", "ru", "sel", "tan", "vi", "zo", "ne", "pha", "dor", "lu"]


@dataclass
class Ordinary:
    """Two files' text, and their meaning."""

    network: str
    edges: dict
    nodes: str
    opinions: dict
    names: dict | None
    about: str


def _words(rng, count):
    words = {}
    while len(words) < count:
        words["".join(rng.choice(SYLLABLES, rng.integers(2, 5)))] = None
    return list(words)


def _ids(rng, kind, count):
    if kind in ("from 0", "from 1"):
        return [str(i + (kind == "from 1")) for i in range(count)]
    if kind == "large":
        return [str(10**9 + 7919 * i) for i in rng.choice(10**6, count, replace=False)]
    if kind == "coded":
        return [f"u{i:03}" for i in range(count)]
    return [f"{word.title()} Ltd" if kind == "firms" else word for word in _words(rng, count)]


def _weights(rng, kind, count):
    return {
        "none": np.ones(count),
        "ratings": rng.integers(1, 6, count),
        "signs": rng.choice([1, 1, -1], count),
        "counts": rng.geometric(0.1, count),
        "reals": rng.choice([-1, 1], count) * rng.integers(1, 1000, count) / 1000,
    }[kind].tolist()


def _as_text(rows, separator):
    csv.writer(out := io.StringIO(), delimiter=separator, lineterminator="\n").writerows(rows)
    return out.getvalue()


def ordinary(seed):
    rng = np.random.default_rng(seed)

    def pick(choices):
        return choices[rng.integers(len(choices))]

    rows = round(3 * 100 ** rng.random())
    size = max(3, int(rows**0.5) + 2, round(rows / rng.uniform(1, 5)))
    id_kind = pick(["from 0", "from 1", "large", "coded", "words", "firms"])
    weight_kind = pick(["none", "ratings", "signs", "counts", "reals"])
    heading_kind = pick([*ENDS, "none"])
    ids, numbers = _ids(rng, id_kind, size), rng.choice(size * (size - 1), rows, replace=False)
    numbers = np.sort(numbers) if rng.random() < 0.5 else numbers
    pairs = [
        (ids[k // (size - 1)], ids[(k // (size - 1) + 1 + k % (size - 1)) % size]) for k in numbers
    ]
    weights, width = _weights(rng, weight_kind, rows), 2 + (weight_kind != "none")
    table = [[*pair, f"{weight:g}"][:width] for pair, weight in zip(pairs, weights, strict=True)]
    header = []
    if heading_kind != "none":
        header = [*pick(ENDS[heading_kind]).split(","), pick(WEIGHTS[heading_kind])][:width]
    if width == 3 and rng.random() < 0.2:
        table = [[*row, 1_600_000_000 + 977 * i] for i, row in enumerate(table)]
        header += [pick(["time", "when"])] * bool(header)
    largest = max(*map(abs, weights), 1)
    edges = {pair: weight / largest for pair, weight in zip(pairs, weights, strict=True)}

    present = [str(label) for label in rng.permutation(sorted({e for pair in pairs for e in pair}))]
    values = (rng.integers(-100, 101, len(present)) / 100).tolist()
    columns, names = {pick(KEYS): present, pick(OPINIONS): values}, None
    headed = rng.random() < 0.85
    if headed and rng.random() < 0.5:
        names = [f"{word.title()} & Co" for word in _words(rng, len(present))]
        columns["name"] = names
    if headed and rng.random() < 0.3:
        columns["region"] = [pick(["north", "south"]) for _ in present]
    if headed and rng.random() < 0.15:
        columns["age"] = rng.integers(18, 80, len(present)).tolist()
    order = list(rng.permutation(list(columns))) if headed and rng.random() < 0.5 else list(columns)
    nodes = [order] * headed + list(zip(*(columns[name] for name in order), strict=True))
    separator = pick(",,;\t")
    return Ordinary(
        _as_text([header] * bool(header) + table, separator),
        edges,
        _as_text(nodes, separator),
        dict(zip(present, values, strict=True)),
        names and dict(zip(present, names, strict=True)),
        f"seed {seed}: {rows} rows, {id_kind} ids, {weight_kind} weights, {heading_kind} headings",
    )
