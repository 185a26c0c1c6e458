"""`opmax rerun`. A folder may be a stranger's, and is not trusted. Start at stored_grid.py.

inputs.py       finds the input files that a manifest names
plugins.py      loads the plug-ins that the user names, and says which ones are needed
comparison.py   compares the new numbers with the stored ones
"""
