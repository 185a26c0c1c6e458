"""Printing a command's answer as a short table or JSON, and writing its output files."""

import json
import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click
import pandas as pd

from opmax.cli.request import Output
from opmax.formats.export import csv_bytes, table_bytes
from opmax.formats.output import write_files
from opmax.model.network import Network
from opmax.notes import warn
from opmax.report.display import Display, Entry, as_text
from opmax.wording import counted

log = logging.getLogger("opmax")


def format_number(value: float) -> str:
    """Four decimals, unless the value is too small or too large for them."""
    return f"{value + 0.0:,.4f}" if value == 0 or 1e-4 <= abs(value) < 1e12 else f"{value:.3g}"


def warn_of(cautions: list[str]) -> None:
    """Log each caution as a warning."""
    for caution in cautions:
        warn(caution)


def answer(
    output: Output,
    network: Network,
    rows: tuple[str, pd.DataFrame],
    facts: dict[str, Any],
    summary: list[str],
    draw: Callable[[Any], Any],
    further: Mapping[Path, bytes] | None = None,
) -> None:
    """Write the files asked for, then print.

    `rows` is the table's JSON key and the table. JSON output has `facts` and the table, and text
    output has the table and `summary`. `draw` is passed the `figures` module, which is slow to
    import, and returns a figure. `further` holds extra files to write, already rendered.
    """
    name, frame = rows
    plot = output.plot
    files = dict(further or {})
    files |= {path: table_bytes(frame, path) for path in output.tables if str(path) != "-"}
    if plot:
        from opmax.report.canvas import kind_of, render
        from opmax.report.plan import figures

        files[plot] = render(lambda: draw(figures), kind_of(plot))[0]
    write_files(files)
    for path in files:
        log.info("Wrote %s.", path)

    if Path("-") in output.tables:
        click.echo(csv_bytes(frame), nl=False)
    elif output.as_json:
        counts = {
            "nodes": network.n_nodes,
            "edges": network.n_edges,
            "negative_edges": network.n_negative_edges,
        }
        click.echo(json.dumps(facts | {"network": counts, name: frame.to_dict("records")}))
    else:
        table = _short_table(frame, output.top) if len(frame) and output.top else ""
        click.echo("\n\n".join(filter(None, [table, "\n".join(summary)])))


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return format_number(value) if isinstance(value, float) else str(value)


def _short_table(frame: pd.DataFrame, top: int) -> str:
    words = [name for name in ("node", "name") if name in frame]
    if "name" in frame:  # Print it beside the id. Files have it last, so that no column shifts.
        columns = [name for name in frame if name != "name"]
        columns.insert(columns.index("node") + 1, "name")
        frame = frame[columns]
    rows = [[Entry(_cell(cell)) for cell in row] for row in frame.head(top).itertuples(index=False)]
    rest = len(frame) - len(rows)
    note = f"... and {counted(rest, 'more row')}: see --top and --out." if rest else ""
    return as_text(Display("", list(frame), rows, note, tuple(map(list(frame).index, words))))
