"""What all tables share. Start at rows.py, which finds the separator and yields rows.

header.py       where the data starts
headings.py     what a heading says
cells.py        what one cell means
containers.py   workbooks and Parquet files as CSV
"""
