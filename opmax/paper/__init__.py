"""What the paper prints, and how our runs compare. Start at reproduction.py.

published.py                            the printed figures
comparison.py, claims.py, readings.py   the verdicts
nearness.py                             ranges of one repeat, and the nearest settings
displays.py, pictures.py                the same, ready to show
"""
