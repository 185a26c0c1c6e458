"""From a grid to finished runs. Start at runner.py.

input_cache.py         loads each network and its files once
tasks.py               one run: a method on one draw of opinions
draws.py               the opinions, prices and resistances of one repeat
identity.py            what a run's record depends on
batches.py             groups the runs that share one plan
worker.py              runs the batches, and records.py turns each plan into records
local.py, cluster.py   run the batches on this machine, or on a Dask cluster
journal.py             keeps finished runs, for resuming
helper_files.py        the files that a plug-in's run read, and plugin_runs.py those of all runs
gather.py              turns the finished runs into tables and curves
details.py             the tables of picks, draws and data sets
timing.py              Table 3, against the methods in reference_solvers.py
"""
