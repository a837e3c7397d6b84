# Ge and Li, Fig. 9. Each pattern of frozen bits has a network, and so a loss, of its own.
title: "Training loss of MLP-BP's blocks on (128,64)"
cost: 3 min
quick:
  cost: 5 s
  set: {train.steps: 500, evaluate.max_frames: 2000}
runs:
  - {name: mlp-bp-128-64-hard, experiment: mlp-bp-128-64-hard, over: {seed: 1}}
plots:
  - plot: loss
    width: 120mm
    curves:
      - {run: mlp-bp-128-64-hard, legend: "{stage}"}
