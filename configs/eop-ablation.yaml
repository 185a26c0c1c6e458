# Table 2 with each switch alone, and with both.
version: 1
problem: eop
title: Table 2, switch by switch
datasets:
  - alpha
  - otc
  - {name: elec, weight_scale: [1, 10]}
  - rfa
trust_sum: [column, row]
curve_points: 0
