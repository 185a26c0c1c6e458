# How much of the overall opinion must be given up for polarization not to rise? See tradeoff.png.
# This extends the paper, and is no part of the comparison with it.
version: 1
problem: iop
title: "IOP: the overall opinion against polarization"
datasets: [alpha, otc, elec, rfa]
opinions: [uniform]
methods: [siop]
objective: {overall: 1, polarization: [0, 0.1, 0.3, 0.6, 1.5, 5]}
budget: 50
repeats: 3
curve_points: 0
