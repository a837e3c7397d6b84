# Ge and Li, Fig. 12. Hard feedback is their eq. 12, and soft feedback is ours.
title: "BER of MLP-BP and BP on (128,64)"
cost: 5 min
quick:
  cost: 15 s
  set: {train.steps: 500, evaluate.max_frames: 2000}
runs:
  - {name: mlp-bp-128-64-hard, experiment: mlp-bp-128-64-hard, over: {seed: 1..3}, quick: {over: {seed: 1}}}
  - name: mlp-bp-128-64-silent
    experiment: mlp-bp-128-64-hard
    set: {model.silent_rate_1: true, evaluate.baselines: []}
    over: {seed: 1..3}
    quick: {over: {seed: 1}}
  - name: mlp-bp-128-64
    experiment: mlp-bp-128-64
    over: {seed: 1..3}
    quick: {over: {seed: 1}}
  - name: bp-128-64-to-the-end # the paper's rival
    experiment: mlp-bp-128-64-hard
    set: {model: null, train: null, evaluate.baselines: [{type: bp, iterations: 30, early_stop: false}]}
    over: {seed: 1..3}
    quick: {over: {seed: 1}}
plots:
  - rate: ber
    curves:
      - {run: mlp-bp-128-64-hard, only: mlp-bp, legend: "MLP-BP, hard"}
      - {run: mlp-bp-128-64-silent, legend: "the same, rate-1 blocks silent"}
      - {run: mlp-bp-128-64, only: mlp-bp, legend: "MLP-BP, soft"}
      - {run: bp-128-64-to-the-end, legend: "BP, min-sum, no early stop"}
      - {run: mlp-bp-128-64-hard, only: bp-min-sum, legend: "BP, min-sum"}
      - {run: mlp-bp-128-64-hard, only: bp-exact, legend: "BP, exact"}
