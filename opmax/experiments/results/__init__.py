"""A results folder. Start at folder.py, which reads one.

layout.py       its files, in one table
manifest.py     the record of how they were made
summary.py      its means and ratios, from observations.py and intervals.py
departures.py   whether a run has the settings of a shipped config
ownership.py    writes a folder, and touches only opmax's own files
sources.py      the user's inputs and plug-ins: their names in the manifest, and `--pack`
regression.py   `opmax check`
provenance.py   which code made a number
"""
