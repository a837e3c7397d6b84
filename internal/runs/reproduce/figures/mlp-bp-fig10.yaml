# Ge and Li, Fig. 10. The rate is constant, so each run is the beginning of the next, and the points are those of one training for each seed.
# The paper gives no budget for it; the rate is that of its Table I.
title: "BER and FER of MLP-BP on (128,64) at 4 dB, as training goes on"
cost: 3 min
quick:
  cost: 20 s
  set: {evaluate.max_frames: 4000}
runs:
  - name: mlp-bp-128-64-by-step
    experiment: mlp-bp-128-64-hard
    set: {train.optimizer.learning_rate: 0.001, train.schedule: constant, train.warmup: 0, evaluate.ebn0_db: 4}
    over:
      train.steps: [30, 100, 300, 1000, 3000, 10000, 30000]
      seed: 1..3
    quick:
      over: {train.steps: [100, 300, 1000, 3000], seed: 1}
plots:
  - plot: rates:train.steps
    curves:
      - {run: mlp-bp-128-64-by-step, only: mlp-bp, legend: MLP-BP}
      - {run: mlp-bp-128-64-by-step, only: bp-min-sum, legend: "BP, min-sum"}
