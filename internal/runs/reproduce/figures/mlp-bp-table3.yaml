# Ge and Li, Tables III and IV, which cut the set of (32,16) into blocks of 16 and of 8.
title: "The information sets behind Tables III and IV"
cost: 1 s
quick: {cost: 1 s}
runs:
  - name: mlp-bp-codes
    experiment: mlp-bp-sizes
    inspect: true
    over:
      code.n+code.k: [[8, 4], [16, 8], [32, 16]]
tables:
  - columns: [n, k, info_set]
