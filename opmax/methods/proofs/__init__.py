"""How near an EOP plan is to the optimum. Read docs/certificates.md, then start at guarantee.py.

guarantee.py             `--certify`: the main bound, then a linear program and tightening
lagrangian.py            the main bound, from the next three modules
intervals.py             bounds on each node's neighbour average, under any pins
dual.py                  the search for good multipliers, which need not be trusted
verify.py                the bound that given multipliers prove
interval_tightening.py   narrower intervals, for the plans above a floor
exact.py                 `--method exact`, by enumeration.py, or else by program.py and highs.py
deadline.py              the time limit

The letters are those of docs/certificates.md. A node's "neighbour average" y is the opinion that it
would express if it were free, which means not pinned. Its "shift" is e = z - y. A "dual point" is a
choice of multipliers, and the "listed" nodes are those that have any. At a dual point, a node's
"worth" is its term of the Lagrangian when pinned, less its term when free. Its "charge" is its cost
times mu, the multiplier of the budget. The bound is that of a knapsack with these worths.
"""
