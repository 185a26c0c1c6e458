# eop.yaml with the two switches of iop-adjusted.yaml. Despite this file's name, the paper does not
# state them. The SEOP of the authors' script stands beside Algorithm 2.
version: 1
problem: eop
title: Table 2 in the adjusted setting
datasets:
  - alpha
  - otc
  - {name: elec, weight_scale: 10}  # Switch 1: votes weigh 0.1.
  - rfa
trust_sum: row  # Switch 2.
methods: [seop, rand, io, iots, seop-released]
