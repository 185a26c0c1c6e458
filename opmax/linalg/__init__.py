"""Solving with M = I + diag(d) - A, where d = |A| 1, and reading entries of Q = M^-1.

In every row of M, the diagonal D = 1 + d exceeds the sum of the other entries' sizes by 1. So
elimination needs no pivoting, and no row of |Q| sums to more than 1. Hence the error of a solve is
at most its residual: in the maximum norm for M, and in the 1-norm for the transpose M'.

Start at system.py. A single solve goes to krylov.py. Many solves go to inverse.py, which first
eliminates the nodes of low degree. The nodes that are left are the "core".

elimination.py, substitution.py   reduce the system to the core, and expand the solution again
choice.py                         decides how far to eliminate, and how to solve with the core:
dense.py                          by its explicit inverse,
iterative.py                      or by iteration, with corrections.py, kernels.py and gathering.py
residual.py                       the stopping rule
bounds.py                         bounds on Q that hold under any pins
types.py                          the array types, and LANES

A "block" is up to LANES right-hand sides that are solved together, and a "lane" is one of them.
"""
