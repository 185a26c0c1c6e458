"""Files about nodes, read against their network. Start at matching.py.

value_tables.py  one number per node, with node_rows.py for the header and columns.py for the roles
numbers.py       from cells to numbers on the model's scale
converting.py    graph files, arrays and JSON as such tables
lists.py         lists of nodes, with list_columns.py for their other columns
plans.py         a given plan: a list of nodes, with any new opinions or resistances
node_lookup.py   which node a cell means
"""
