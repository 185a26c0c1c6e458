"""SEOP: the picks of the paper's Algorithm 2, without its dense inverse. Start at greedy.py.

Read paper/algorithms.py first, which has the algorithm as the paper states it.

shortlist.py      guesses which nodes will be picked
column_cache.py   stores their columns of Q
tableau.py        runs the greedy among those nodes
screening.py      proves that no other node would have been picked, with gain_bounds.py
pinning.py        scores a given sequence of pins

The letters are those of docs/model.md: z holds the expressed opinions, v the values that nodes
would be pinned at, g the contribution indices, and Q = M^-1. Pinning node i gains

    g_i (v_i - z_i) / q_ii

with all of them taken under the pins so far. The "numerator" is g_i (v_i - z_i), and a "score" is a
gain per price. A "turn" is one pick. A "tight" solve meets the solver's full tolerance. A "rough"
one stops early, and its residual bounds its error.
"""
