"""The internal opinion problem. Start at siop.py.

siop.py       the paper's Algorithm 1
knapsack.py   whole people with prices, for `--per-node`
convex.py     the optimum under an `--objective`, with its proof
"""
