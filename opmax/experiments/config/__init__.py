"""From a YAML file to a grid of checked settings. Start at grid.py.

file.py        finds and parses the file, and applies `--set`
shorthand.py   writes short forms out in full
concise.py     the reverse: leaves out the defaults, for a page
schema.py      the keys, and what each may hold
preflight.py   the other checks that are made before any work starts
advice.py      turns a message's flags into the keys that a config has for them
"""
