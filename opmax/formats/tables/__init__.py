"""What all tables share. Start at rows.py, which finds the separator and yields rows.

cells.py    what one cell means
layout.py   titles, headers and the choice of columns
"""
