# Lee et al., the LSTM half of Fig. 3. As there, the best separate run is chosen on the test frames.
title: "Chain and best of 20 separate runs: LSTM, (16, 3-8)"
cost: 5 h
quick:
  cost: 5 s
  set: {model.units: 16, train.steps: 150, train.frames: 2e4, train.optimizer.learning_rate: 0.02, evaluate.max_frames: 2000}
runs:
  - name: tl-lstm-16-8-chain
    experiment: tl-lstm-16-8-chain
  - name: tl-lstm-16-8-best-of-20
    experiment: tl-lstm-16-8-separate
    set: {evaluate.baselines: []}
    over:
      code.k: 3..8
      train.codebook_fraction: [0.4, 0.6, 0.8, 1]
      train.ebn0_db: [-2, 0, 2, 4, 6]
    quick:
      over: {code.k: [3, 8], train.codebook_fraction: [0.4, 1], train.ebn0_db: 4}
  - name: tl-lstm-16-8-30000-steps # as many as the whole chain
    experiment: tl-lstm-16-8-separate
    set: {train.steps: 30000, evaluate.baselines: []}
    over: {code.k: 3..8}
    quick: {set: {train.steps: 900}, over: {code.k: [3, 8]}}
plots:
  - name: all
    rate: ber
    width: 120mm
    curves:
      - {run: tl-lstm-16-8-chain, only: lstm, legend: "chain, k = {k}"}
      - {run: tl-lstm-16-8-best-of-20, only: best, legend: "separate, k = {k}"}
  - name: k8
    rate: ber
    curves:
      - {run: tl-lstm-16-8-chain, only: "lstm,k=8", legend: chain}
      - {run: tl-lstm-16-8-best-of-20, only: "best,k=8", legend: "separate, p = {codebook_fraction}, {train.ebn0_db} dB"}
      - {run: tl-lstm-16-8-30000-steps, only: "lstm,k=8", legend: "separate, six times the steps"}
      - {run: tl-lstm-16-8-chain, only: "map,k=8", legend: MAP}
  - name: longer
    rate: ber
    width: 120mm
    curves:
      - {run: tl-lstm-16-8-30000-steps, legend: "separate, six times the steps, k = {k}"}
      - {run: tl-lstm-16-8-chain, only: map, legend: "MAP, k = {k}"}
