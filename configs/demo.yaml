# The whole pipeline on a small generated network: offline, in seconds.
version: 1
problem: eop  # Try `opmax run demo --set problem=iop --out results/demo/iop` as well.
title: A generated network of 600 nodes
datasets: [demo]
budget: 30
repeats: 4
