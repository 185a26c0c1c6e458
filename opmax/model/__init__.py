"""The signed Friedkin-Johnsen model. Start at network.py, then dynamics.py.

resistance.py          each node's own share of its opinion
estimation.py          opinions from surveys, by filling.py and fitting.py
graph.py, fields.py    what edges' attributes mean, with words.py
edges.py, entries.py   from listed edges to an adjacency matrix
interop.py             edges out of SciPy, pandas and networkx objects
labels.py, columns.py  the names of nodes, and of columns
values.py              checks on one value a node
distributions.py       opinions drawn at random
ties.py                the rule for equal scores
"""
