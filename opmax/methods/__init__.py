"""From a problem to a plan. Start at api.py, which has the library's `siop` and `seop`.

The paper's own statement of both is in paper/algorithms.py.

problem.py, plan.py   what every method is given, and what it returns
method_table.py       each method's metadata, for --help and the figures
lookup.py             from a method's name to its function
ways.py               the ways of planning, and the options that each honours
dispatch.py           runs a method and completes its plan, which limits.py checks
own.py                the methods `siop` and `seop`, which choose one of the ways

The ways of planning:

iop/           Algorithm 1, SIOP, which moves internal opinions
seop/          Algorithm 2, SEOP, which pins expressed opinions
adaptive/      one pick after another, for objectives, resistance ranges and plug-ins
robust.py      `--robust`
proofs/        `--certify` and `--method exact`
baselines.py   Rand, Trust, IO, EO, IOTS, degree and PageRank
variants.py    other interpretations of the paper
given.py       a plan that the user supplies
plugins/       a user's own methods

What they share:

scoring.py     what given picks gain
outcome.py     where opinions settle after a plan
stopping.py    why a plan leaves some of its budget
objective.py   the function that `--objective` maximizes. objective_weights.py parses its weights

state.py, robustness.py, objectives.py and resistance_range.py are only for older pickles.
"""
