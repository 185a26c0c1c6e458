"""From a problem to a plan. Start at campaign.py, which has the library's `siop` and `seop`.

The paper's own statement of both is in paper/algorithms.py.

problem.py           what every method is given
plan.py              what every method returns
method_table.py      a record for each method
choosing.py          runs one, and scores its choice
siop.py              Algorithm 1, SIOP, which moves internal opinions
seop/                Algorithm 2, SEOP, which pins expressed opinions
baselines.py         Rand, Trust, IO, EO, IOTS, degree and PageRank
variants.py          other readings of the paper
scoring.py           what given picks gain
given.py             a plan that the user brings
stopping.py          why a plan leaves some of its budget
outcome.py           where opinions settle after a plan
facts.py             every figure that is said about a plan
robustness.py        `--stress`, with verdict.py for the words

Beyond the paper:

state.py             a campaign so far, for methods that pick in turn
lazy_greedy.py       the exact greedy on such a state
plugins.py           loads a user's file of methods
knapsack.py          `--per-node` with prices
robust_plan.py       `--robust`
resistance_range.py  `--resistance-range`
objectives/          `--objective`
proofs/              `--certify` and `--method exact`
"""
