"""Adaptive planning, in which each pick depends on the earlier ones. Start at state.py.

state.py              the state of a campaign after some picks, which plug-ins use too
pins.py               the state for EOP, with its linear algebra in elimination.py
objective_state.py    the states under an `--objective`
resistance_range.py   the state under a `--resistance-range`
lazy_greedy.py        the exact greedy on any of these states
"""
