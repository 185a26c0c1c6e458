"""Objectives besides the overall opinion: less conflict, or a mix of both.

quadratic.py  the objective, with its value, slope and curvature: start here
states.py     a campaign so far, with the gains under such an objective
greedy.py     the exact greedy, for EOP and for IOP with `per_node`
convex.py     the optimum of IOP, with its proof
"""
