# Table 1 with each switch alone, and with every combination of them.
version: 1
problem: iop
title: Table 1, switch by switch
datasets:
  - alpha
  - otc
  - {name: elec, weight_scale: [1, 10]}
  - rfa
trust_sum: [column, row]
accounting: [exact, released]
curve_points: 0
