# One of the settings that come near the printed Table 2. It was chosen after seeing those numbers,
# so it is a fit, and no reproduction. docs/reproduction.md has the evidence for and against.
version: 1
problem: eop
title: Table 2 at a near setting, which is a fit
datasets:
  - alpha
  - otc
  - {name: elec, weight_scale: 10}  # Switch 1.
  - rfa
trust_sum: row  # Switch 2.
budget: 25
opinions:
  uniform:
  normal:
  pow1: {distribution: power-function, alpha: 1}
  pow2: {distribution: power-function, alpha: 2}
  degree:
repeats: 40
curve_points: 0
