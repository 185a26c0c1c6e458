"""What is drawn from a results folder. Start at files.py.

tables.py                      the first method against the others
overview_tables.py             methods by data sets, and the data sets themselves
figures.py, grid_figures.py    the figures, and their captions
latex.py                       tables and figures for print
"""
