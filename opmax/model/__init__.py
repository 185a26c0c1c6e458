"""The signed Friedkin-Johnsen model. Start at network.py, then dynamics.py.

resistance.py      each node's own share of its opinion
estimation.py      opinions from surveys, by filling.py and fitting.py
labels.py          nodes' labels
values.py          checks on one value a node
distributions.py   opinions drawn at random
tie_breaking.py            the rule for equal scores
"""
