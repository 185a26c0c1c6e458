"""Files about nodes. opmax/datasets/attach.py matches them to a network, and is the place to start.

tables.py      one number a node, with layout.py for its columns
converting.py  graph files, arrays and JSON as such tables
lists.py       labels alone
"""
