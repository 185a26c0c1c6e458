"""Everything that is drawn from a results folder's CSV files."""

from collections.abc import Mapping
from typing import Any

import yaml

from opmax.experiments.results.folder import Results
from opmax.formats.export import csv_bytes
from opmax.report.canvas import render
from opmax.report.figures import drawings
from opmax.report.latex import as_latex
from opmax.report.page import Section, as_html
from opmax.report.tables import pairs_table, results_tables, title_of

_TERMS = "The benefit is the change in the sum of expressed opinions."
_LEADS = {
    "iop": f"A budget is spent on moving internal opinions. {_TERMS}",
    "eop": f"A budget is spent on pinning expressed opinions. {_TERMS}",
    "timing": "Times belong to the machine that measured them. The ratios carry over better.",
}


def section_of(results: Results, drawn: Mapping[str, bytes]) -> Section:
    """The results as part of a page. `drawn` has, by file name, the pictures that exist already."""
    pictures = {
        drawing.caption: drawn.get(f"{drawing.name}.png") or render(drawing.draw, "png")[0]
        for drawing in drawings(results)
    }
    manifest = results.manifest
    details = {
        "Settings": _as_yaml(results.config),
        "Data and versions": _as_yaml({key: manifest[key] for key in ("datasets", "versions")}),
    }
    return Section(title_of(results), "", results_tables(results), pictures, details)


def drawn_files(results: Results) -> dict[str, bytes]:
    """The LaTeX tables, pairs.csv, the figures and the page, by file name."""
    name = results.manifest["name"]
    files = {"table.tex": as_latex(results_tables(results), [name, f"{name}-times"])}
    for drawing in drawings(results):
        png, pdf = render(drawing.draw, "png", "pdf")
        files |= {f"{drawing.name}.png": png, f"{drawing.name}.pdf": pdf}
    sections = [section_of(results, files)]
    if results.pairs is not None:
        pairs = pairs_table(results, results.pairs)
        files["pairs.csv"] = csv_bytes(results.pairs)
        files["pairs.tex"] = as_latex([pairs], [f"{name}-pairs"])
        sections.append(Section(pairs.title, tables=[pairs]))
    lead = _LEADS[results.config["problem"]]
    return files | {"report.html": as_html(title_of(results), lead, sections)}


def _as_yaml(value: Any) -> str:
    return yaml.safe_dump(value, sort_keys=False, allow_unicode=True, default_flow_style=None)
