"""How near an EOP plan is to the optimum. Read docs/certificates.md, then start at bound.py.

bound.py        `--certify`: rounds of narrowing, searching and verifying
intervals.py    what a node can come to hear, under any pins
dual.py         the search for good multipliers, which need not be trusted
verify.py       the bound that given multipliers prove
exact.py        `--method exact`, by enumeration.py, or else by program.py and highs.py
deadline.py     the time limit
"""
