"""Files about nodes, read against their network. Start at matching.py.

value_tables.py  one number a node, with node_rows.py for its header and columns.py for its roles
numbers.py       from cells to numbers on the model's scale
converting.py    graph files, arrays and JSON as such tables
lists.py         labels alone
node_lookup.py   which node a cell means
"""
