# Prices by degree, drawn resistances and a budget of 1%, on the paper's four networks.
version: 1
problem: eop
title: Pinning with prices and drawn resistances
datasets: [alpha, otc, elec, rfa]
opinions: [uniform]
costs: {distribution: degree, range: [1, 10]}
resistance: {distribution: uniform, range: [0.1, 0.9]}
budget: 1%
repeats: 5
curve_points: 10
