# The methods' benefit and time on growing block models. See sweep.png.
version: 1
problem: eop
title: Benefit and time on growing block models
datasets:
  blocks:
    generate: {model: sbm, nodes: [1000, 3000, 10000, 30000], degree: 8}
opinions: [communities]
methods: [seop, iots, degree, pagerank, rand]
pin_to: 1
budget: 50
repeats: 3
timed: true
curve_points: 0
