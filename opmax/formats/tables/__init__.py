"""What all tables share. Start at rows.py, which finds the separator and yields rows.

cells.py    what one cell means
layout.py   titles, headers and the choice of columns
packed.py   millions of cells at once
workbook.py and parquet.py turn those files into CSV
"""
