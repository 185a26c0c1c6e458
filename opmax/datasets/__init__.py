"""Where networks and their values come from. Start at load.py.

catalog.py              the named data sets
cache.py, download.py   fetching and keeping them
generator.py            random networks
attach.py               matches files of opinions and prices to a network
"""
