# Table 1 as the paper's text describes it. docs/reproduction.md gives the reason for each choice.
version: 1
problem: iop
title: "Table 1: the internal opinion problem"
datasets: [alpha, otc, elec, rfa]
opinions:
  uniform: {low: -1, high: 1}
  normal: {mean: 0, sd: 1, fit: truncate}
  pow1: {distribution: power, alpha: 1, cutoff: 0.01}  # The paper gives no cut-off.
  pow2: {distribution: power, alpha: 2, cutoff: 0.01}
  degree: {sums: column, scale: max}
methods: [siop, rand, trust, io, eo]
budget: 200
repeats: 10
seed: 0
trust_sum: column
average: ratio-of-means
