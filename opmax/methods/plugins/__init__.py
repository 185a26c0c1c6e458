"""`--plugin`: a user's file of methods and distributions. Start at loading.py.

isolation.py           isolates each folder's helper modules, and reloads them for each command
files_read.py          records the files that plug-ins open
global_generators.py   detects a function that draws random numbers without its `rng`
"""
