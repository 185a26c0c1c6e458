"""A results folder. Start at folder.py, which reads one and names its files.

summary.py      means, ratios and their intervals
ownership.py    writes a folder, and touches only opmax's own files
regression.py   `opmax check`
provenance.py   which code made a number
"""
