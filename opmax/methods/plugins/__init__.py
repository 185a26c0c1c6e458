"""`--plugin`: a user's file of methods and distributions. Start at loading.py.

isolation.py           keeps each folder's helper modules apart, and loads them anew for a command
files_read.py          notes the files that plug-ins open
global_generators.py   notices a function that draws random numbers without its `rng`
"""
