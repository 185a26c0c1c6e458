# The paper's premise, which it does not test: do signs, directions and weights matter?
# Each further method plans on a simpler network, and is scored on the true one. Rand shows what
# chance gives.
version: 1
problem: iop
title: "IOP on a simpler network"
datasets: [alpha, otc, elec, rfa]
opinions: [uniform]
methods:
  - siop
  - {name: trust-only, method: siop, ignore: distrust}
  - {name: unsigned, method: siop, ignore: sign}
  - {name: undirected, method: siop, ignore: direction}
  - {name: unweighted, method: siop, ignore: weight}
  - {name: simple, method: siop, ignore: all}
  - rand
budget: 200
repeats: 10
curve_points: 0
