"""What one run says about the paper: its printed cells, or its premise."""

from opmax.experiments.results.folder import Results
from opmax.paper.premise import kept_shares, premise_figure, premise_section, premise_table
from opmax.paper.printed_tables import with_papers_values
from opmax.report.canvas import render
from opmax.report.display import Display
from opmax.report.page import Section
from opmax.report.run.tables import results_tables


def main_tables(results: Results) -> list[Display]:
    """A run's tables for the screen, with the paper's values where they apply."""
    first, *others = results_tables(results)
    return [with_papers_values(results, first), *others]


def premise_tables(results: Results) -> list[Display]:
    """The premise table for the terminal, or [] unless the run tests the premise."""
    shares = kept_shares([results])
    return [] if shares.empty else [premise_table(shares)]


def premise_sections(results: Results) -> list[Section]:
    """The premise section of the run's page, or [] unless the run tests the premise."""
    if (shares := kept_shares([results])).empty:
        return []
    return [premise_section(shares, render(lambda: premise_figure(shares), "png")[0])]
