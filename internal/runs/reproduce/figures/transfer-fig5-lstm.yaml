# Lee et al., the LSTM half of Fig. 5. As there, the best separate run is chosen on the test frames.
# The paper does not say which settings its run of 300000 steps has; ours is the better of two.
title: "Chain and best of 20 separate runs: LSTM, (32, 11-16)"
cost: 100 h
quick:
  cost: 10 s
  set: {model.units: 16, train.steps: 150, train.frames: 2e4, train.optimizer.learning_rate: 0.02, evaluate.max_frames: 2000}
runs:
  - name: tl-lstm-32-16-chain
    experiment: tl-lstm-32-16-chain
  - name: tl-lstm-32-16-best-of-20
    experiment: tl-lstm-32-16-separate
    set: {evaluate.baselines: []}
    over:
      code.k: 11..16
      train.codebook_fraction: [0.4, 0.6, 0.8, 1]
      train.ebn0_db: [-2, 0, 2, 4, 6]
    quick:
      over: {code.k: [11, 16], train.codebook_fraction: [0.4, 1], train.ebn0_db: 4}
  - name: tl-lstm-32-16-300000-steps
    experiment: tl-lstm-32-16-separate
    set: {train.steps: 300000, evaluate.baselines: []}
    over: {train.codebook_fraction: [0.4, 1]}
    quick: {set: {train.steps: 450}}
plots:
  - name: all
    rate: ber
    width: 120mm
    curves:
      - {run: tl-lstm-32-16-chain, only: lstm, legend: "chain, k = {k}"}
      - {run: tl-lstm-32-16-best-of-20, only: best, legend: "separate, k = {k}"}
  - name: k16
    rate: ber
    curves:
      - {run: tl-lstm-32-16-chain, only: "lstm,k=16", legend: chain}
      - {run: tl-lstm-32-16-best-of-20, only: "best,k=16", legend: "separate, p = {codebook_fraction}, {train.ebn0_db} dB"}
      - {run: tl-lstm-32-16-300000-steps, only: best, legend: "separate, longer, p = {codebook_fraction}"}
      - {run: tl-lstm-32-16-chain, only: "sc,k=16", legend: SC}
