"""Everything that is drawn from a results folder's CSV files."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from opmax.experiments.config.concise import concise
from opmax.experiments.config.file import as_yaml
from opmax.experiments.results.folder import Results
from opmax.experiments.results.manifest import NAMED_FILES
from opmax.experiments.results.summary import BENEFIT_COLUMNS
from opmax.formats.export import csv_bytes
from opmax.report.canvas import render
from opmax.report.display import Display
from opmax.report.page import Section, as_html
from opmax.report.run.figures import drawings
from opmax.report.run.latex import as_latex, figures_as_latex
from opmax.report.run.latex_text import warn_of_characters
from opmax.report.run.overview_tables import benefit_tables, datasets_table, shared_picks_table
from opmax.report.run.tables import pairs_table, results_tables, title_of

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
    details = {"Config": as_yaml(concise(results.config))}
    if named := {key: manifest[key] for key in NAMED_FILES if manifest.get(key)}:
        details["Inputs and plug-ins, with their SHA-256 checksums"] = _one_a_line(named)
    details["Data and versions"] = as_yaml({key: manifest[key] for key in ("datasets", "versions")})
    return Section(title_of(results), "", results_tables(results), pictures, details)


def drawn_files(
    results: Results,
    name: str,
    main_tables: list[Display],
    further: list[Section],
    width: float | None = None,
    kept: Mapping[str, bytes] = {},
) -> dict[str, bytes]:
    """The derived tables, the figures and the page, by file name.

    LaTeX labels start with `name`, and `width` is that of the figures, in inches. The page opens
    with `main_tables`, and has the `further` sections after its figures. `kept` holds cached
    pictures, which are not drawn again.
    """
    title = title_of(results)
    files = {"table.tex": as_latex(title, results_tables(results), [name, f"{name}-times"])}
    captions = {}
    for drawing in drawings(results, width):
        names = f"{drawing.name}.png", f"{drawing.name}.pdf"
        pictures = map(kept.__getitem__, names) if kept else render(drawing.draw, "png", "pdf")
        files |= zip(names, pictures, strict=True)
        captions[drawing.name] = drawing.caption
    if captions:
        files["figures.tex"] = figures_as_latex(captions, name, width)
    sections = [replace(section_of(results, files), tables=main_tables), *further]
    for stem, tables in _further_tables(results):
        sections.append(Section(tables[0].title, tables=tables))
        if "tex" in results.outputs[stem].endings:
            files[f"{stem}.tex"] = as_latex(title, tables[:1], [f"{name}-{stem}"])
    warn_of_characters(content for file, content in files.items() if file.endswith(".tex"))
    if results.pairs is not None:
        files["pairs.csv"] = csv_bytes(results.pairs)
    if results.benefits is not None:
        files["benefits.csv"] = csv_bytes(results.benefits[[*BENEFIT_COLUMNS, *results.axes]])
    return files | {"report.html": as_html(title, _LEADS[results.config["problem"]], sections)}


def _further_tables(results: Results) -> Iterator[tuple[str, list[Display]]]:
    """The page's later sections: the stem of the CSV file that each shows, and its tables."""
    if results.benefits is not None:
        yield "benefits", benefit_tables(results, results.benefits)
    if results.pairs is not None:
        yield "pairs", [pairs_table(results, results.pairs)]
        if results.runs is not None and results.picks is not None:
            yield "picks", [shared_picks_table(results, results.runs, results.picks)]
    if results.datasets is not None:
        yield "datasets", [datasets_table(results, results.datasets)]


def _one_a_line(named: dict[str, dict[str, str]]) -> str:
    lines = []
    for kind, checksums in named.items():
        lines += [f"{kind}:", *(f"  {name}: {checksum}" for name, checksum in checksums.items())]
    return "\n".join(lines)
