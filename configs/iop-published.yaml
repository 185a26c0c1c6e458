# iop-adjusted.yaml with a third switch: IOP is scored as in the authors' script.
# Despite this file's name, the paper does not state these switches.
version: 1
problem: iop
title: Table 1 in the adjusted setting, scored as in the authors' script
datasets:
  - alpha
  - otc
  - {name: elec, weight_scale: 10}  # Switch 1: votes weigh 0.1.
  - rfa
trust_sum: row  # Switch 2.
accounting: released  # Switch 3. It breaks the problem's constraints, and is for comparison only.
