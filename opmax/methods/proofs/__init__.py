"""How near an EOP plan is to the optimum. Read docs/certificates.md, then start at guarantee.py.

guarantee.py    `--certify`: which of the means below are used, and when
bound.py        rounds of narrowing, searching and verifying
intervals.py    what a node can come to hear, under any pins
dual.py         the search for good multipliers, which need not be trusted
verify.py       the bound that given multipliers prove
tightening.py   further rounds under a time limit, with interval_tightening.py
relaxation.py   another bound, for heavy weights
exact.py        `--method exact`, by enumeration.py, or else by program.py and highs.py
deadline.py     the time limit
"""
