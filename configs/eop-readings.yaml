# The runs from which `opmax compare` rebuilds Table 2 under each further interpretation.
version: 1
problem: eop
title: Further interpretations of Table 2
datasets:
  - alpha
  - otc
  - {name: elec, weight_scale: 10}
  - rfa
opinions:
  uniform:
  normal:
  pow1:
  pow2:
  degree:
  normal-rescaled: {distribution: normal, fit: rescale}
  degree-rows: {distribution: degree, sums: row, scale: minmax}
  zero:
methods: [seop, rand, io, iots, seop-released]
trust_sum: [column, row]
curve_points: 0
