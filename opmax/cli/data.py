"""`opmax data`: the named data sets."""

import click


@click.group()
def data() -> None:
    """List, fetch and describe the named data sets.

    OPMAX_DATA sets the cache folder. OPMAX_MIRROR, a folder or a base URL, is tried first.

    \b
    Example:  opmax data fetch alpha otc
    """


def _state(name: str) -> str:
    from opmax.datasets.cache import cached_path, is_cached

    return "yes" if is_cached(name) else "damaged" if cached_path(name).exists() else "no"


@data.command("list")
def list_datasets() -> None:
    """List the data sets, and which of them are in the cache."""
    from opmax.datasets.cache import cache_folder
    from opmax.datasets.catalog import DATASETS, DEMO
    from opmax.report.display import Display, Entry, as_text

    rows = [(name, _state(name), dataset.about) for name, dataset in DATASETS.items()]
    rows.append((DEMO, "built in", "A small generated network"))
    entries = [list(map(Entry, row)) for row in rows]
    note = f"The cache is {cache_folder()}"
    click.echo(as_text(Display("", ["Name", "Cached", "What it is"], entries, note, (0, 1, 2))))


@data.command("fetch")
@click.argument("names", nargs=-1)
@click.option("--all", "everything", is_flag=True, help="Every data set.")
def fetch_datasets(names: tuple[str, ...], everything: bool) -> None:
    """Download and verify data sets: by default, the paper's four."""
    from opmax.datasets.catalog import DATASETS, DEMO, PAPER, dataset
    from opmax.datasets.load import open_network
    from opmax.model.network import counts_and_notes

    for name in set(names) - {DEMO}:
        dataset(name)
    for name in DATASETS if everything else names or PAPER:
        click.echo(f"{name}: {counts_and_notes(open_network(name))}.")


@data.command()
@click.argument("names", nargs=-1)
def info(names: tuple[str, ...]) -> None:
    """Describe data sets, fetching them if need be: by default, those in the cache."""
    from opmax.datasets.cache import cached_path, is_cached
    from opmax.datasets.catalog import DATASETS
    from opmax.datasets.load import open_network
    from opmax.model.network import counts_and_notes

    if not (chosen := names or [name for name in DATASETS if is_cached(name)]):
        raise click.ClickException(
            "The cache is empty. Name a data set, as in `opmax data info alpha`."
        )
    for name in chosen:
        click.echo(f"{name}: {counts_and_notes(open_network(name))}.")
        if dataset := DATASETS.get(name):
            facts = {"About": dataset.about, "Cite": dataset.credit, "Source": dataset.url}
            facts |= {"SHA-256": " or ".join(dataset.checksums), "File": str(cached_path(name))}
            click.echo("".join(f"  {key:<9}{value}\n" for key, value in facts.items()), nl=False)
