# eop-ablation.yaml on more repeats, from which `opmax compare` takes the range of one repeat.
version: 1
problem: eop
title: Table 2, on 30 repeats
datasets:
  - alpha
  - otc
  - {name: elec, weight_scale: [1, 10]}
  - rfa
trust_sum: [column, row]
curve_points: 0
repeats: 30
