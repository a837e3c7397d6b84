# Ge and Li, Fig. 6, with the settings of their Table I.
title: "One network for the whole (32,16) code, in three sizes"
cost: 3 h
quick:
  cost: 10 s
  set: {train.frames: 1e5, train.epochs: 2, evaluate.max_frames: 1e4}
runs:
  - name: mlp-bp-sizes-32
    experiment: mlp-bp-sizes
    set: &code {code.n: 32, code.k: 16, evaluate.min_frame_errors: 5000}
    over:
      model.hidden: [[32, 16, 8], [128, 64, 32]]
      seed: 1..3
    quick: {over: {seed: 1}}
  - name: mlp-bp-largest-32
    experiment: mlp-bp-sizes
    set: {<<: *code, model.hidden: [512, 256, 128]}
plots:
  - rate: ber
    curves:
      - {run: mlp-bp-sizes-32, only: mlp, legend: "MLP {hidden}"}
      - {run: mlp-bp-largest-32, only: mlp, legend: "MLP {hidden}"}
      - {run: mlp-bp-sizes-32, only: bp, legend: BP}
