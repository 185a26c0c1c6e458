"""Tables, figures and pages. Start at drawn_files.py for a run, or explanation.py for a plan.

tables.py, display.py, latex.py, page.py   a table, and its three renderings
overview_tables.py                         methods by data sets, and the data sets themselves
figures.py, grid_figures.py                a run's figures
answer_figures.py, sketch.py               one command's figures, and a small network
plan_page.py, notebook.py                  a plan as a page, and in a notebook
canvas.py, captions.py, fonts.py           what all figures share
"""
