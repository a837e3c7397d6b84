# Ge and Li, Fig. 4, with the settings of their Table I.
title: "One network for the whole (8,4) code, in three sizes"
cost: 2 h
quick:
  cost: 10 s
  set: {train.frames: 1e5, train.epochs: 2, evaluate.max_frames: 1e4}
runs:
  - name: mlp-bp-sizes-8
    experiment: mlp-bp-sizes
    set: &code {code.n: 8, code.k: 4, evaluate.min_frame_errors: 5000}
    over:
      model.hidden: [[32, 16, 8], [128, 64, 32]]
      seed: 1..3
    quick: {over: {seed: 1}}
  - name: mlp-bp-largest-8
    experiment: mlp-bp-sizes
    set: {<<: *code, model.hidden: [512, 256, 128]}
  - name: mlp-bp-largest-stopped # not in the paper: it stops before it learns the training noise
    experiment: mlp-bp-sizes
    set: {<<: *code, model.hidden: [512, 256, 128], train.patience: 10}
    over: {seed: 1..3}
    quick: {over: {seed: 1}}
  - name: rivals-8-4
    experiment: mlp-bp-sizes
    set:
      <<: *code
      model: null
      train: null
      evaluate.baselines: [map, {type: bp, check: exact, name: bp-exact}, {type: bp, scale: 0.9375, name: bp-scaled}]
plots:
  - rate: ber
    curves:
      - {run: mlp-bp-sizes-8, only: mlp, legend: "MLP {hidden}"}
      - {run: mlp-bp-largest-8, only: mlp, legend: "MLP {hidden}"}
      - {run: mlp-bp-largest-stopped, only: mlp, legend: "the same, stopped early"}
      - {run: mlp-bp-sizes-8, only: bp, legend: BP}
      - {run: rivals-8-4, only: bp-exact, legend: "BP, exact"}
      - {run: rivals-8-4, only: map, legend: MAP}
