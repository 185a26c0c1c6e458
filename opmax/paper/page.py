"""The reproduction's page: the findings first, then the search for missing settings."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from opmax.experiments.results.ownership import current_pictures
from opmax.paper import page_text as text
from opmax.paper.appendix_tables import about_the_fit, cell_tables, readings_table
from opmax.paper.pictures import budget_figure, budget_ratios, cells_figure
from opmax.paper.premise import premise_figure, premise_section
from opmax.paper.printed_tables import comparison_beside_paper, timing_beside_paper
from opmax.paper.reproduction import Reproduction
from opmax.paper.settings import ADJUSTED, CONFIGS
from opmax.paper.verdict import claims_table, rules_table, verdict
from opmax.report.canvas import render
from opmax.report.page import Section, as_html
from opmax.report.run.figures import drawings
from opmax.report.run.files import section_of
from opmax.report.run.tables import results_tables


def page_files(found: Reproduction) -> dict[str, bytes]:
    """The page and its pictures, by file name."""
    draw = {"cells.png": lambda: cells_figure(found.comparison)}
    curves = found.runs["eop"].curves
    if curves is not None and (ratios := budget_ratios(curves)) is not None:
        draw["budget.png"] = lambda: budget_figure(ratios)
    if not found.premise.empty:
        draw["premise.png"] = lambda: premise_figure(found.premise)
    pictures = {name: render(figure, "png")[0] for name, figure in draw.items()}
    appendix = [
        replace(section, title=f"Appendix: {section.title}", folded=True)
        for section in _appendix(found, pictures)
    ]
    sections = [*_main_part(found, pictures), *appendix]
    page = as_html(text.TITLE, text.PROBLEMS, sections, has_contents=False, links=text.LINKS)
    return pictures | {"report.html": page}


def _main_part(found: Reproduction, pictures: Mapping[str, bytes]) -> Iterator[Section]:
    yield Section("What we found", points=verdict(found))
    tables = comparison_beside_paper(found.comparison)
    if "timing" in found.runs:
        tables.append(timing_beside_paper(found.runs["timing"].table))
    yield Section("The paper's tables, beside ours", text.TABLES, tables)
    yield Section("Why the values may differ", text.CAUSES)
    if figures := dict(_figures_4_and_5(found)):
        yield Section("Figures 4 and 5", text.FIGURES, pictures=figures)
    claims = claims_table(found.claims, in_full=True)
    yield Section(claims.title, text.CLAIMS, [claims])
    if "premise.png" in pictures:
        yield premise_section(found.premise, pictures["premise.png"])


def _figures_4_and_5(found: Reproduction) -> Iterator[tuple[str, bytes]]:
    for number, problem in ((4, "iop"), (5, "eop")):
        for drawing in drawings(found.runs[problem]):
            if drawing.name == "first_draw":
                drawn = current_pictures(found.folder / problem).get("first_draw.png")
                picture = drawn or render(drawing.draw, "png")[0]
                yield f"Our Figure {number}. {drawing.caption}", picture


def _appendix(found: Reproduction, pictures: Mapping[str, bytes]) -> Iterator[Section]:
    yield Section("The rule for each claim", tables=[rules_table(found.claims)])
    yield Section(
        "The search for the missing settings, cell by cell",
        f"{text.CELLS} {about_the_fit(found.comparison)}",
        cell_tables(found.comparison),
        {text.CELLS_CAPTION: pictures["cells.png"]},
        slim=True,
    )
    if "budget.png" in pictures:
        budget = {text.BUDGET_CAPTION: pictures["budget.png"]}
        about = text.BUDGET + _script_ratio(found)
        yield Section("Table 2 may have a smaller budget", about, pictures=budget, slim=True)
    if found.readings is not None:
        table = readings_table(found.readings)
        yield Section(table.title, tables=[replace(table, title="")])
    yield from _further_runs(found)


def _script_ratio(found: Reproduction) -> str:
    """A sentence on how far the script's SEOP moves the ratio of Rfa to Alpha."""
    table = found.runs[CONFIGS[ADJUSTED]["eop"]].table.set_index("dataset")
    if "vs_seop-released" not in table:
        return ""
    printed, script = (
        benefits["rfa"] / benefits["alpha"]
        for benefits in (table["benefit"], table["benefit"] / table["vs_seop-released"])
    )
    return (
        " This is weak evidence, since the budget is not the only possible cause. At a budget of "
        f"200, the SEOP of the authors' script alone takes the ratio from {printed:.2f} to "
        f"{script:.2f}."
    )


def _further_runs(found: Reproduction) -> Iterator[Section]:
    for name, about in text.FURTHER_RUNS.items():
        if results := found.runs.get(name):
            if name.endswith("-ablation"):  # Ablations get only their tables, without figures.
                tables = results_tables(results)
                section = Section(tables[0].title, tables=tables)
            else:
                section = section_of(results, current_pictures(found.folder / name))
            untitled = [replace(table, title="") for table in section.tables]
            yield replace(section, text=about, tables=untitled)
    if certified := found.runs.get("certify"):
        # Rounded down, as a proven share must be.
        least = math.floor(100 * certified.table["guarantee_min"].min())
        yield Section("How near SEOP comes to the optimum", text.CERTIFIED.format(least=least))
