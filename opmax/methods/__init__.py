"""From a problem to a plan. Start at campaign.py, which has the library's `siop` and `seop`.

problem.py     what every method is given
plan.py        what every method returns
catalog.py     a record for each method
choosing.py    runs one, and scores its choice
siop.py        SIOP, which moves internal opinions
seop/          SEOP, which pins expressed opinions
knapsack.py    SIOP with `per_node` and prices
scoring.py     what given picks gain
given.py       a plan that the user brings
stopping.py    why a plan leaves some of its budget
baselines.py   Rand, Trust, IO, EO, IOTS, degree and PageRank
variants.py    other readings of the paper
greedy.py      the exact greedy on such a state
robust.py      a plan for four resistances at once
resistance_range.py   making people firmer or more open
state.py       a campaign so far, for methods that pick in turn
plugins.py     loads a file of such methods
outcome.py     where opinions settle after a plan
facts.py       every figure that is said about a plan
robustness.py  a plan under other assumptions, with verdict.py for the words
objectives/    polarization and the other measures, as what to improve
proofs/        `--certify` and `--method exact`
"""
