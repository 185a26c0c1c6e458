"""Tables, figures and pages. Start at folder.py for a run, or answers.py for one command.

tables.py, display.py, latex.py, page.py   a table, and its three renderings
figures.py, sketch.py                      a run's curves, and a small network
canvas.py, labels.py, fonts.py             what all figures share
"""
