# eop.yaml with the two switches that apply to EOP, and the released scripts' SEOP beside ours.
version: 1
problem: eop
title: Table 2 under the published profile
datasets:
  - alpha
  - otc
  - {name: elec, weight_scale: 10}  # Switch 1: votes weigh 0.1.
  - rfa
trust_sum: row  # Switch 2.
methods: [seop, rand, io, iots, seop-released]
