# The paper's premise, which it does not test: do signs, directions and weights matter?
# Each further method plans on a simpler network, and is scored on the true one. Rand shows what
# chance gives.
version: 1
problem: eop
title: "EOP on a simpler network"
datasets: [alpha, otc, elec, rfa]
opinions: [uniform]
methods:
  - seop
  - {name: trust-only, method: seop, ignore: distrust}
  - {name: unsigned, method: seop, ignore: sign}
  - {name: undirected, method: seop, ignore: direction}
  - {name: unweighted, method: seop, ignore: weight}
  - {name: simple, method: seop, ignore: all}
  - rand
budget: 200
repeats: 10
curve_points: 0
