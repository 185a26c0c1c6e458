"""The paper itself, and how our runs compare with it.

algorithms.py                           Algorithms 1 and 2, as the paper states them
published.py                            the printed figures
reproduction.py                         the runs of a reproduction: start here for the comparison
comparison.py, claims.py, readings.py   the verdicts
nearness.py                             ranges of one repeat, and the nearest settings
comparison_tables.py, pictures.py       the same, ready to show
"""
