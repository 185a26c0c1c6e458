"""What one run says about the paper: its printed cells, or its premise."""

from opmax.experiments.results.folder import Results
from opmax.paper.premise import kept_shares, premise_figure, premise_section, premise_table
from opmax.paper.printed_tables import run_beside_paper
from opmax.report.canvas import render
from opmax.report.display import Display
from opmax.report.page import Section


def tables_about_paper(results: Results) -> list[Display]:
    """For the terminal. Most runs have none."""
    shares = kept_shares([results])
    tables = [run_beside_paper(results), None if shares.empty else premise_table(shares)]
    return [table for table in tables if table]


def sections_about_paper(results: Results) -> list[Section]:
    """For the top of the run's page."""
    sections = []
    if table := run_beside_paper(results):
        about = (
            'The paper is Xu, Hu, Wu and Liu, "Opinion Maximization in Social Trust Networks" '
            "(IJCAI 2020). Each cell has this run's value, and under it the paper's."
        )
        sections.append(Section(table.title, about, [table]))
    if not (shares := kept_shares([results])).empty:
        sections.append(premise_section(shares, render(lambda: premise_figure(shares), "png")[0]))
    return sections
