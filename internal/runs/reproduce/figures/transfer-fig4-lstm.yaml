# Lee et al., the LSTM half of Fig. 4. As there, the best separate run is chosen on the test frames.
# The paper does not say which settings its run of 300000 steps has; this figure draws the better of two.
title: "Chain and best of 20 separate runs: LSTM, (32, 7-12)"
cost: 100 h
quick:
  cost: 10 s
  set: {model.units: 16, train.steps: 150, train.frames: 2e4, train.optimizer.learning_rate: 0.02, evaluate.max_frames: 2000}
runs:
  - name: tl-lstm-32-12-chain
    experiment: tl-lstm-32-12-chain
  - name: tl-lstm-32-12-best-of-20
    experiment: tl-lstm-32-12-separate
    set: {evaluate.baselines: []}
    over:
      code.k: 7..12
      train.codebook_fraction: [0.4, 0.6, 0.8, 1]
      train.ebn0_db: [-2, 0, 2, 4, 6]
    quick:
      over: {code.k: [7, 12], train.codebook_fraction: [0.4, 1], train.ebn0_db: 4}
  - name: tl-lstm-32-12-300000-steps
    experiment: tl-lstm-32-12-separate
    set: {train.steps: 300000, evaluate.baselines: []}
    over: {train.codebook_fraction: [0.4, 1]}
    quick: {set: {train.steps: 450}}
plots:
  - name: all
    rate: ber
    width: 120mm
    curves:
      - {run: tl-lstm-32-12-chain, only: lstm, legend: "chain, k = {k}"}
      - {run: tl-lstm-32-12-best-of-20, only: best, legend: "separate, k = {k}"}
  - name: k12
    rate: ber
    curves:
      - {run: tl-lstm-32-12-chain, only: "lstm,k=12", legend: chain}
      - {run: tl-lstm-32-12-best-of-20, only: "best,k=12", legend: "separate, p = {codebook_fraction}, {train.ebn0_db} dB"}
      - {run: tl-lstm-32-12-300000-steps, only: best, legend: "separate, longer, p = {codebook_fraction}"}
      - {run: tl-lstm-32-12-chain, only: "map,k=12", legend: MAP}
