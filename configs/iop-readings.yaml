# The runs from which `opmax compare` rebuilds Table 1 under each further interpretation.
version: 1
problem: iop
title: Further interpretations of Table 1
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
trust_sum: row
accounting: [exact, released]
curve_points: 0
