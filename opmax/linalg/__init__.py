"""Solving with M = I + diag(d) - A, where d = |A| 1, and reading entries of Q = M^-1.

Every row of M is diagonally dominant with margin 1. So elimination needs no pivoting, and
|Q|_inf <= 1: a residual bounds the error, in the maximum norm for M and the 1-norm for M'.

Start at system.py. One solve goes to krylov.py. Many go to inverse.py, which removes nodes of low
degree (elimination.py, substitution.py) and solves with the core that is left: dense.py, or
iterative.py with corrections.py, kernels.py and gathering.py. choice.py decides between the two.
residual.py has the stopping rule, and ceilings.py the bounds that hold under any pins.
"""
