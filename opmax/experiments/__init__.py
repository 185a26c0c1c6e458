"""`opmax run`, in three steps. opmax/workflow.py joins them, and is the place to start.

config/      from a YAML file to a grid of checked settings
execution/   from the grid to finished runs
results/     the folder in which they are kept

rerun/ rebuilds the grid from a results folder, for `opmax rerun`.
"""
