# iop.yaml with the three switches that bring it nearest to the printed Table 1.
version: 1
problem: iop
title: Table 1 under the published profile
datasets:
  - alpha
  - otc
  - {name: elec, weight_scale: 10}  # Switch 1: votes weigh 0.1.
  - rfa
trust_sum: row  # Switch 2.
accounting: released  # Switch 3. It breaks the problem's constraints, and is for comparison only.
