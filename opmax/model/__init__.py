"""The signed Friedkin-Johnsen model. Start at network.py, then dynamics.py.

resistance.py      each node's own share of its opinion
estimation.py      internal opinions from surveys
distributions.py   opinions drawn at random, with communities.py
labels.py          nodes' labels
values.py          checks on one value a node
tie_breaking.py    the rule for equal scores
simpler.py         networks without their distrust, signs, directions or weights
"""
