version: 1
problem: eop
datasets: [net.csv]
opinions: [uniform]
methods: [seop, io]
budget: [1, 2]
repeats: 2
certify: true
