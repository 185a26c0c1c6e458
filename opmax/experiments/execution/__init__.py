"""From a grid to finished runs. Start at runner.py.

input_cache.py         loads each network and its files once
tasks.py               one run: a method on one draw of opinions
draws.py               the opinions, prices and resistances of one repeat
identity.py            what a run's record depends on
batches.py             the runs that are read off one plan
worker.py              does batches, and records.py says what is kept of them
local.py, cluster.py   where the runs are done
journal.py             keeps finished runs, for resuming
helper_files.py        the files that a plug-in's run read, and plugin_runs.py those of all runs
gather.py              turns them into tables and curves
details.py             the tables of picks, draws and data sets
timing.py              Table 3, against the methods in reference_solvers.py
"""
