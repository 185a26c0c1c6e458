"""A results folder. Start at folder.py, which reads one.

layout.py       its files, in one table
summary.py      its means and ratios, from observations.py and intervals.py
departures.py   whether a run has the settings of a shipped config
ownership.py    writes a folder, and touches only opmax's own files
regression.py   `opmax check`
provenance.py   which code made a number
"""
