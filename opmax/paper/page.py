"""The reproduction as one page: first what a reader of the paper needs, and then the search."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from opmax.experiments.results.ownership import current_pictures
from opmax.paper.appendix_tables import about_the_fit, cell_tables, readings_table
from opmax.paper.pictures import budget_figure, budget_ratios, cells_figure
from opmax.paper.premise import premise_figure, premise_section
from opmax.paper.printed_tables import comparison_beside_paper, timing_beside_paper
from opmax.paper.reproduction import Reproduction
from opmax.paper.verdict import claims_table, failing_claims, rules_table, verdict
from opmax.report.canvas import render
from opmax.report.page import Section, as_html
from opmax.report.run.figures import drawings
from opmax.report.run.files import section_of
from opmax.report.run.tables import results_tables

_TITLE = 'Reproducing "Opinion Maximization in Social Trust Networks" (Xu, Hu, Wu and Liu, 2020)'
_TABLES = (
    "Each cell has our value, and under it the paper's. Ours follow the paper's text, a setting "
    'that we call "as described". They are means over ten draws from each of its five opinion '
    "sets. A green value reproduces: it is within 5% of the paper's, or past 10 where the paper "
    'prints ">10x". A red one does not.\n'
    "A yellow value comes out only in our adjusted setting, which has three switches. Elec's votes "
    "weigh 0.1. Trust is summed along rows, though the paper says columns, which gives the Trust "
    "and IOTS cells. And IOP is scored as in the authors' script, which credits every pick with a "
    "move of 1, whatever it paid for. We do not know that the authors used these for their tables."
    "\nWhere the text is silent, we chose: a budget of 200, which it states only for its timing, "
    "a normal distribution cut off at -1 and 1, power laws from 0.01 up, and IO in descending "
    "order for EOP, where ascending order loses. Table 2 comes much nearer at a budget of 25, but "
    "that is a fit, as the appendix explains.\n"
    "The differences are unlikely to be faults of opmax, the program that made this page. The "
    "authors' two scripts each hold the overall opinion before and after their last run, and "
    "opmax's tests get those four numbers to every printed digit."
)
_CLAIMS = (
    "A claim fails if it is untrue on any of the four networks. It is weaker than printed if it is "
    "true on all four, but by less than the paper says. The first appendix has each rule. We do "
    "not check the paper's explanations, such as that higher-order structure is why IOTS trails "
    "SEOP, nor that the curves it chose to print are typical."
)
_CELLS = (
    "The paper's cells seem to be single repeats, that is, one draw from each opinion set. So "
    "beside each of our means stands the range in which 95% of single repeats fall. For a value "
    "that neither setting gives, the nearest fit is the closest of the further settings that we "
    "tried. It was chosen after seeing the paper's numbers, and never counts as reproduced."
)
_CELLS_CAPTION = (
    "Every cell of Tables 1 and 2, with the paper's value after its name. A mark is our mean, a "
    "line is where 95% of single repeats fall, and the grey band is within 5% of the paper."
)
_BUDGET = (
    "Scaling all opinions scales SEOP's benefit alike on every network, so the ratio between two "
    "networks hardly depends on how large the opinions are. It does depend on the budget, which "
    "the paper states only for its timing. Nothing here is fitted."
)
_BUDGET_CAPTION = "SEOP's benefit on Rfa over that on Alpha, as described, for each opinion set."
_FURTHER_RUNS = ("eop-nearest", "iop-ablation", "eop-ablation", "eop-sweep", "certify")


def page_files(found: Reproduction) -> dict[str, bytes]:
    """The page and its pictures, by file name."""
    draw = {"cells.png": lambda: cells_figure(found.comparison)}
    curves = found.runs["eop"].curves
    if curves is not None and (ratios := budget_ratios(curves)) is not None:
        draw["budget.png"] = lambda: budget_figure(ratios)
    if not found.premise.empty:
        draw["premise.png"] = lambda: premise_figure(found.premise)
    pictures = {name: render(figure, "png")[0] for name, figure in draw.items()}
    appendix = [replace(it, title=f"Appendix: {it.title}") for it in _appendix(found, pictures)]
    page = as_html(
        _TITLE,
        "\n".join(verdict(found.comparison, found.claims, found.premise)),
        [*_main_part(found, pictures), *appendix],
        warnings=failing_claims(found.claims),
        warnings_title="The claims that fail",
    )
    return pictures | {"report.html": page}


def _main_part(found: Reproduction, pictures: Mapping[str, bytes]) -> Iterator[Section]:
    tables = comparison_beside_paper(found.comparison)
    if "timing" in found.runs:
        tables.append(timing_beside_paper(found.runs["timing"].table))
    yield Section("The paper's tables, beside ours", _TABLES, tables)
    if figures := dict(_figures_4_and_5(found)):
        yield Section("Figures 4 and 5", pictures=figures)
    claims = claims_table(found.claims, in_full=True)
    yield Section(claims.title, _CLAIMS, [claims])
    if "premise.png" in pictures:
        yield premise_section(found.premise, pictures["premise.png"])


def _figures_4_and_5(found: Reproduction) -> Iterator[tuple[str, bytes]]:
    for number, problem in ((4, "iop"), (5, "eop")):
        for drawing in drawings(found.runs[problem]):
            if drawing.name == "first_draw":
                drawn = current_pictures(found.folder / problem).get("first_draw.png")
                picture = drawn or render(drawing.draw, "png")[0]
                yield f"Figure {number}, as described. {drawing.caption}", picture


def _appendix(found: Reproduction, pictures: Mapping[str, bytes]) -> Iterator[Section]:
    yield Section("The rule for each claim", tables=[rules_table(found.claims)])
    yield Section(
        "The search for the missing settings, cell by cell",
        f"{_CELLS} {about_the_fit(found.comparison)}",
        cell_tables(found.comparison),
        {_CELLS_CAPTION: pictures["cells.png"]},
        slim=True,
    )
    if "budget.png" in pictures:
        budget = {_BUDGET_CAPTION: pictures["budget.png"]}
        yield Section("Table 2 points to a smaller budget", _BUDGET, pictures=budget, slim=True)
    if found.readings is not None:
        table = readings_table(found.readings)
        yield Section(table.title, tables=[replace(table, title="")])
    for name in _FURTHER_RUNS:
        if results := found.runs.get(name):
            if name.endswith("-ablation"):  # Their tables say it all.
                tables = results_tables(results)
                section = Section(tables[0].title, tables=tables)
            else:
                section = section_of(results, current_pictures(found.folder / name))
            yield replace(section, tables=[replace(it, title="") for it in section.tables])
