"""Where networks come from. Start at load.py.

catalog.py              the named data sets, with wiki.py for the two raw dumps
cache.py, download.py   fetching and keeping them
generator.py            random networks
"""
