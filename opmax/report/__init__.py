"""Tables, figures and pages: plan/ for one plan, and run/ for a results folder.

display.py, page.py                a table, as text and in a page
canvas.py, labels.py, fonts.py     what all figures share
"""
