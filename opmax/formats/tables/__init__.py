"""What all tables share. Start at rows.py, which finds the separator and yields rows.

header.py     where the data starts
headings.py   what a heading says
layout.py     headings, data, and the user's choice of columns
cells.py      what one cell means, with recoding.py for words and codes
packed.py     millions of cells at once
workbook.py and parquet.py turn those files into CSV
"""
