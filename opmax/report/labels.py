"""Shortening users' names for a figure, and placing them clear of each other and the markers."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from opmax.linalg.types import Matrix
from opmax.wording import printable

# How much further out than the mark's edge a label may go, in points.
DISTANCES = (0, 7, 15, 25, 37, 52, 70)
DIRECTIONS = 16


def short_label(text: str, most: int = 24) -> str:
    """A user's text, short enough for a figure."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def short_labels(names: Sequence[str], most: int = 24) -> list[str]:
    """Shorten names, keeping different names distinct.

    >>> short_labels(["Department of Parks, North", "Department of Parks, South"], 16)
    ['Depart…North', 'Depart…South']
    """
    full = {name: printable(name) for name in names}
    short = {name: short_label(name, most) for name in full}
    for shared, count in Counter(short.values()).items():
        group = [name for name in full if count > 1 and short[name] == shared]
        for name in group:
            rivals = (full[other] for other in group if other != name)
            fork = max(_shared_start(full[name], rival) for rival in rivals)
            short[name] = _excerpt_around(full[name], fork, most)
    # Names can differ in so many places that no excerpt tells them all apart.
    for shared, count in Counter(short.values()).items():
        for number, name in enumerate([n for n in full if count > 1 and short[n] == shared], 1):
            short[name] = f"{shared} ({number})"
    return [short[name] for name in names]


def _shared_start(one: str, other: str) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((i for i, (a, b) in pairs if a != b), min(len(one), len(other)))


def _excerpt_around(text: str, fork: int, most: int) -> str:
    """The start of `text`, and the word at `fork`, where it differs from the most similar name."""
    head = most * 2 // 5
    room = most - head - 1
    start = max(text.rfind(" ", 0, fork) + 1, fork - room // 2, head)
    return f"{text[:head]}…{short_label(text[start:], room)}"


def place_labels(
    axes: Any, names: Sequence[str], points: Matrix, radius: float, lines: Matrix
) -> None:
    """Write each name beside its point, which has a mark of `radius` points.

    A label never covers a mark or another label while there is a free place in reach, and avoids
    `lines`, which are points along whatever else is drawn. The layout must be final.
    """
    scale = axes.figure.dpi / 72
    marks, ink = (axes.transData.transform(p.reshape(-1, 2)) / scale for p in (points, lines))
    frame = axes.get_window_extent().extents / scale
    taken = np.hstack([marks - radius, marks + radius])
    angles = np.tile(np.arange(DIRECTIONS) * 2 * np.pi / DIRECTIONS, len(DISTANCES))
    ways = np.c_[np.cos(angles), np.sin(angles)]
    further = np.repeat(DISTANCES, DIRECTIONS)
    for name, point, mark in zip(names, points, marks, strict=False):
        label = axes.annotate(
            name, point, (0, 0), textcoords="offset points", ha="center", va="center", fontsize=7,
            bbox={"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.75, "linewidth": 0},
            zorder=2.5,
        )  # fmt: skip
        half = label.get_window_extent().size / scale / 2 + 1
        reach = ((half + radius + 0.5) / np.maximum(np.abs(ways), 1e-9)).min(axis=1) + further
        offsets = ways * reach[:, None]
        boxes = np.hstack([mark + offsets - half, mark + offsets + half])
        outside = 4 * half.prod() - _overlap(boxes, frame[None])
        crossed = _overlap(boxes, np.hstack([ink - 0.5, ink + 0.5]))
        cost = 1000 * _overlap(boxes, taken) + 2 * outside + 2 * crossed + further + 0.05 * reach
        best = int(cost.argmin())
        label.xyann, taken = tuple(offsets[best]), np.vstack([taken, boxes[best]])
        if further[best]:
            leader = {"arrowstyle": "-", "linewidth": 0.4, "color": "#555555", "shrinkB": radius}
            end = tuple(ways[best] * (radius + further[best] + 2))
            axes.annotate("", point, end, textcoords="offset points", arrowprops=leader, zorder=2)


def _overlap(boxes: Matrix, others: Matrix) -> Matrix:
    """For each box (left, bottom, right, top), the area that it shares with all the others."""
    near = (others[:, 2:] > boxes[:, :2].min(axis=0)) & (others[:, :2] < boxes[:, 2:].max(axis=0))
    left, bottom, right, top = others[near.all(axis=1)].T
    width = np.minimum(boxes[:, [2]], right) - np.maximum(boxes[:, [0]], left)
    height = np.minimum(boxes[:, [3]], top) - np.maximum(boxes[:, [1]], bottom)
    return (np.maximum(width, 0) * np.maximum(height, 0)).sum(axis=1)
