# How much of the overall opinion must be given up for polarization not to rise? See tradeoff.png.
# This extends the paper, and is no part of the comparison with it.
version: 1
problem: eop
title: "EOP: the overall opinion against polarization"
datasets: [alpha, otc, elec, rfa]
opinions: [uniform]
methods: [seop]
objective: {overall: 1, polarization: [0, 1, 3, 6, 10, 30]}
budget: 50
repeats: 3
curve_points: 0
