"""SEOP: the picks of the paper's Algorithm 2, without its dense inverse. Start at greedy.py.

shortlist.py   guesses which nodes will matter
watchlist.py   keeps their columns of Q, most of them rough
tableau.py     plays the greedy among them
screening.py   proves that no other node would have been picked, with gain_bounds.py
pinning.py     scores a given sequence of pins
"""
