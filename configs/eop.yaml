# Table 2 as the paper's text describes it. docs/reproduction.md gives the reason for each choice.
version: 1
problem: eop
title: "Table 2: the expressed opinion problem"
datasets: [alpha, otc, elec, rfa]
opinions:
  uniform: {low: -1, high: 1}
  normal: {mean: 0, sd: 1, fit: truncate}
  pow1: {distribution: power, alpha: 1, cutoff: 0.01}  # The paper gives no cut-off.
  pow2: {distribution: power, alpha: 2, cutoff: 0.01}
  degree: {sums: column, scale: max}
methods: [seop, rand, io, iots]
budget: 200
repeats: 10
seed: 0
trust_sum: column
io_order: descending
average: ratio-of-means
