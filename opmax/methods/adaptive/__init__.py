"""Making one pick after another, each in the light of those before. Start at state.py.

state.py              a campaign so far, which is also what a plug-in picks on
pins.py               that state for EOP, and elimination.py its linear algebra
objective_state.py    the same under an `--objective`
resistance_range.py   the same under a `--resistance-range`
lazy_greedy.py        the exact greedy on any such state
"""
