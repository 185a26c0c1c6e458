"""Objectives besides the overall opinion: less conflict, or a mix of both.

quadratic.py        the objective, with its value, slope and curvature: start here
objective_state.py  a campaign so far, with the gains under such an objective
convex.py           the optimum of IOP, with its proof
"""
