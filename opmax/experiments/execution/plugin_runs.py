"""What the plug-ins read in all of a grid's runs: for the manifest, and for the notice of reuse."""

import logging
from dataclasses import replace
from pathlib import Path

from opmax.experiments.execution.helper_files import helpers_of
from opmax.experiments.execution.tasks import RunRecord, Task
from opmax.experiments.results.sources import Sources, plugin_sources
from opmax.methods.plugins.files_read import FilesRead
from opmax.wording import listed

log = logging.getLogger("opmax")


def say_what_was_checked(reused: list[Task], records: dict[str, RunRecord]) -> None:
    """Log the files checked before reusing plug-in runs, as opmax cannot see every dependency."""
    if of_plugins := [task for task in reused if task.plugin]:
        checked = _plugins_files(of_plugins, records)
        names = [path.name for path in (*checked.plugins, *checked.helpers) if path.exists()]
        log.info(
            "A plug-in made %s of those. Its code is unchanged, and so is each file that it opened "
            "from Python (checked: %s). opmax cannot see a file that a library opens by itself, as "
            "pd.read_parquet does, nor an upgraded package. If one has changed, add --fresh.",
            f"{len(of_plugins):,}",
            listed(names),
        )


def _plugins_files(tasks: list[Task], records: dict[str, RunRecord]) -> FilesRead:
    """What plug-ins read for these tasks, in whichever process and command that was."""
    found = FilesRead()
    for task in tasks:
        if task.plugin is not None and task.key in records:
            found.plugins[task.plugin.path] = task.plugin.checksum
            found.helpers |= helpers_of(task.plugin, records[task.key])
            found.uses_working_folder |= records[task.key]["working_folder"] is not None
    return found


def sources_of(tasks: list[Task], records: dict[str, RunRecord]) -> Sources:
    """All the command's plug-ins with their helpers, unless the config uses none."""
    plugin = next((task.plugin for task in tasks if task.plugin), None)
    if plugin is None:
        return Sources()
    here, in_runs = plugin.files_read, _plugins_files(tasks, records)
    everything = replace(
        here,
        helpers=here.helpers | in_runs.helpers,
        uses_working_folder=here.uses_working_folder or in_runs.uses_working_folder,
    )
    return plugin_sources(everything, plugin.working_folder or Path.cwd().resolve())
