"""The formats of network files. Start at catalog.py, the table of them, then read.py.

shape.py        tells the three shapes of table apart: edgelist.py, matrix.py, adjacency_list.py
edgelist.py     with edge_header.py and edge_layout.py for its columns, bulk.py for speed, and
                konect.py for what KONECT's comments say
arrays.py, market.py                  matrices from NumPy, SciPy, MATLAB and Matrix Market
graphml.py, gexf.py, gml.py           graph files; xml_tree.py serves the first two
node_link.py, dict_edges.py           what networkx writes as JSON and as text
pajek.py, ucinet.py                   the formats of social network analysis
wiki.py                               two of the named data sets

The graph files do not go through networkx, whose readers refuse or misread too many real ones:
mixed directions, nested graphs, declared defaults, Gephi's namespaces, and numbers such as 5e-05.
"""
