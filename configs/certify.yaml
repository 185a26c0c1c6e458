# The table that the paper lacks: the greedy against a proven bound on the optimum.
version: 1
problem: eop
title: How near SEOP comes to the optimum
datasets: [alpha, otc, elec, rfa]
opinions: [uniform]
methods: [seop]
budget: 200
repeats: 10
certify: true
curve_points: 0
