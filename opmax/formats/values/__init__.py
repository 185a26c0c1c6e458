"""Files about nodes, read against their network. Start at matching.py.

tables.py      one number a node, with layout.py, key_column.py and value_column.py for its columns
numbers.py     from cells to numbers on the model's scale, with likert.py for survey answers
converting.py  graph files, arrays and JSON as such tables
lists.py       labels alone
labels.py      which node a cell means
"""
