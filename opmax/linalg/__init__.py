"""Solving with M = I + diag(d) - A, where d = |A| 1, and reading entries of Q = M^-1.

Every row of M is diagonally dominant with margin 1. So elimination needs no pivoting, and
|Q|_inf <= 1: a residual bounds the error, in the maximum norm for M and the 1-norm for M'.
"""
