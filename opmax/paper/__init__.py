"""The paper itself, and how our runs compare with it.

algorithms.py               Algorithms 1 and 2, as the paper states them
published.py                the numbers printed in the paper
reproduction.py             the runs of a reproduction: start here for the comparison
settings.py                 the two settings: as described, and adjusted
comparison.py               a verdict on each printed value
claims.py                   the claims and their rules
theory.py, checks.py        apply the rules to evidence.py's data, giving findings.py's verdicts
indices.py                  what some claims need to know about the networks themselves
premise.py                  whether signs, directions and weights matter
nearness.py, readings.py    the search for the missing settings
page.py                     the page, from verdict.py, printed_tables.py, appendix_tables.py
                            and pictures.py
single_run.py               what the page of one run says about the paper
"""
