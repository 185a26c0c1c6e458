# Table 3. Dense Algorithm 2 takes most of the time, and 2 GB of memory on rfa.
version: 1
problem: timing
title: "Table 3: the time of a pick"
datasets: [alpha, otc, elec, rfa]
opinions: [uniform]
budget: 200
repeats: 5
timed_candidates: 5
