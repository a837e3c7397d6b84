# Lee et al., the MLP half of Fig. 3. As there, the best separate run is chosen on the test frames.
title: "Chain and best of 20 separate runs: MLP, (16, 3-8)"
cost: 20 min
quick:
  cost: 5 s
  set: {train.steps: 600, train.frames: 2e4, evaluate.max_frames: 2000}
runs:
  - name: tl-mlp-16-8-chain
    experiment: tl-mlp-16-8-chain
    over: {seed: 1..3}
    quick: {over: {seed: 1}}
  - name: tl-mlp-16-8-best-of-20
    experiment: tl-mlp-16-8-separate
    set: {evaluate.baselines: []}
    over:
      code.k: 3..8
      train.codebook_fraction: [0.4, 0.6, 0.8, 1]
      train.ebn0_db: [-2, 0, 2, 4, 6]
      seed: 1..3
    quick:
      over: {code.k: [3, 8], train.codebook_fraction: [0.4, 1], train.ebn0_db: 4, seed: 1}
  - name: tl-mlp-16-8-30000-steps # as many as the whole chain
    experiment: tl-mlp-16-8-separate
    set: {train.steps: 30000, evaluate.baselines: []}
    over: {seed: 1..3}
    quick: {set: {train.steps: 3600}, over: {seed: 1}}
plots:
  - name: all
    rate: ber
    width: 120mm
    curves:
      - {run: tl-mlp-16-8-chain, only: mlp, legend: "chain, k = {k}"}
      - {run: tl-mlp-16-8-best-of-20, only: best, legend: "separate, k = {k}"}
  - name: k8
    rate: ber
    curves:
      - {run: tl-mlp-16-8-chain, only: "mlp,k=8", legend: chain}
      - {run: tl-mlp-16-8-best-of-20, only: "best,k=8", legend: "separate, p = {codebook_fraction}, {train.ebn0_db} dB"}
      - {run: tl-mlp-16-8-30000-steps, legend: "separate, six times the steps"}
      - {run: tl-mlp-16-8-chain, only: "map,k=8", legend: MAP}
