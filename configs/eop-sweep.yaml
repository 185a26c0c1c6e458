# How far Table 2 hangs on two values that the paper does not state.
version: 1
problem: eop
title: Table 2 over the budget and the power-law cut-off
datasets: [alpha, otc, elec, rfa]
budget: [25, 50, 100, 200, 400]
opinions:
  uniform:
  normal:
  pow1: {cutoff: [0.001, 0.01, 0.1]}  # The same list twice is one axis.
  pow2: {cutoff: [0.001, 0.01, 0.1]}
  degree:
curve_points: 0
