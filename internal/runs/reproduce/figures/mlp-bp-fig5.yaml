# Ge and Li, Fig. 5, with the settings of their Table I.
title: "One network for the whole (16,8) code, in three sizes"
cost: 2 h
quick:
  cost: 10 s
  set: {train.frames: 1e5, train.epochs: 2, evaluate.max_frames: 1e4}
runs:
  - name: mlp-bp-sizes-16
    experiment: mlp-bp-sizes
    set: {code.n: 16, code.k: 8}
    over:
      model.hidden: [[32, 16, 8], [128, 64, 32], [512, 256, 128]]
plots:
  - rate: ber
    curves:
      - {run: mlp-bp-sizes-16, only: mlp, legend: "MLP {hidden}"}
      - {run: mlp-bp-sizes-16, only: bp, legend: BP}
