"""The signed Friedkin-Johnsen model. Start at network.py, then dynamics.py.

edges.py, entries.py   from listed edges to an adjacency matrix
interop.py             edges out of SciPy, pandas and networkx objects
labels.py, columns.py  the names of nodes, and of columns
values.py              checks on one value a node
distributions.py       opinions drawn at random
ties.py                the rule for equal scores
"""
