# Ge and Li, Fig. 4, with the settings of their Table I.
title: "One network for the whole (8,4) code, in three sizes"
cost: 3 h
quick:
  cost: 10 s
  set: {train.frames: 1e5, train.epochs: 2, evaluate.max_frames: 1e4}
runs:
  - name: mlp-bp-sizes-8
    experiment: mlp-bp-sizes
    set: {code.n: 8, code.k: 4}
    over:
      model.hidden: [[32, 16, 8], [128, 64, 32], [512, 256, 128]]
plots:
  - rate: ber
    curves:
      - {run: mlp-bp-sizes-8, only: mlp, legend: "MLP {hidden}"}
      - {run: mlp-bp-sizes-8, only: bp, legend: BP}
