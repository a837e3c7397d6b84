# Doan et al. 2018, Fig. 3. A partition has 2^s bits. The two ends are left out, and are not partitioned decoders here:
# s = 0 is SC with a network for each sign, and s = 7 is mlp.
title: "Time steps of NSC and PNN against the size of a partition"
cost: 1 s
quick: {cost: 1 s}
runs:
  - name: nsc-latency
    experiment: nsc-128-64-recipe
    inspect: true
    over: {model.type: [nsc, pnn], model.partition: [2, 4, 8, 16, 32, 64]}
plots:
  - plot: time_steps:model.partition
    curves:
      - {run: nsc-latency, only: nsc, legend: NSC}
      - {run: nsc-latency, only: pnn, legend: PNN}
tables:
  - columns: [decoder, model.partition, time_steps]
    where: {decoder: [nsc, pnn]}
