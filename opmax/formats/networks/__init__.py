"""Reading networks. Start at read.py, which has the table of formats.

Every reader returns an EdgeList (edges.py). weights.py chooses its weights, assembly.py makes the
matrix, and doubts.py warns of what looks wrong.

shapes.py     tells the shapes of table apart, from a sample.py: edgelist.py, matrix.py,
              adjacency_list.py and nominations.py
bulk.py       the fast path for a large edge list
graph files   xml_graphs.py, gml.py, node_link.py, dict_edges.py, pajek.py and ucinet.py
arrays.py     matrices from NumPy, SciPy, MATLAB and Matrix Market
objects.py    SciPy, pandas and networkx objects

The graph files do not go through networkx, whose readers refuse or misread too many real ones:
mixed directions, nested graphs, declared defaults, Gephi's namespaces, and numbers such as 5e-05.
"""
