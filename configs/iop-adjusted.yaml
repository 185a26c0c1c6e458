# The adjusted setting: iop.yaml with two switches that bring it nearer to the printed Table 1.
# The paper does not state them. `opmax compare` takes the setting from this file.
version: 1
problem: iop
title: Table 1 in the adjusted setting
datasets:
  - alpha
  - otc
  - {name: elec, weight_scale: 10}  # Switch 1: votes weigh 0.1.
  - rfa
trust_sum: row  # Switch 2.
