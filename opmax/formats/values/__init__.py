"""Files about nodes: tables.py reads one number a node, and lists.py reads labels alone.

opmax/datasets/attach.py, the place to start, matches them to a network.
"""
