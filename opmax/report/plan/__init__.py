"""What `iop`, `eop`, `rank` and `equilibrium` show. Start at explanation.py.

explanation.py          a plan's sentences and tables
page.py, notebook.py    those as a page, and in a notebook
figures.py, sketch.py   the figures, and a small network
"""
