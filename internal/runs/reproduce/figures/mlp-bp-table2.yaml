# Ge and Li, Table II. It counts n outputs, as the rows with k = n do; the networks that we train have k = n/2.
title: "Parameters of the three networks"
cost: 1 s
quick: {cost: 1 s}
runs:
  - name: mlp-bp-parameters
    experiment: mlp-bp-sizes
    inspect: true
    over:
      code.n+code.k: [[8, 4], [8, 8], [16, 8], [16, 16], [32, 16], [32, 32]]
      model.hidden: [[32, 16, 8], [128, 64, 32], [512, 256, 128]]
tables:
  - columns: [n, k, model.hidden, parameters]
    where: {decoder: mlp}
