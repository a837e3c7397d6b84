# Lee et al., the MLP half of Fig. 5. As there, the best separate run is chosen on the test frames.
title: "Chain and best of 20 separate runs: MLP, (32, 11-16)"
cost: 20 min
quick:
  cost: 5 s
  set: {train.steps: 600, train.frames: 2e4, evaluate.max_frames: 2000}
runs:
  - name: tl-mlp-32-16-chain
    experiment: tl-mlp-32-16-chain
  - name: tl-mlp-32-16-best-of-20
    experiment: tl-mlp-32-16-separate
    set: {evaluate.baselines: []}
    over:
      code.k: 11..16
      train.codebook_fraction: [0.4, 0.6, 0.8, 1]
      train.ebn0_db: [-2, 0, 2, 4, 6]
    quick:
      over: {code.k: [11, 16], train.codebook_fraction: [0.4, 1], train.ebn0_db: 4}
plots:
  - name: all
    rate: ber
    width: 120mm
    curves:
      - {run: tl-mlp-32-16-chain, only: mlp, legend: "chain, k = {k}"}
      - {run: tl-mlp-32-16-best-of-20, only: best, legend: "separate, k = {k}"}
  - name: k16
    rate: ber
    curves:
      - {run: tl-mlp-32-16-chain, only: "mlp,k=16", legend: chain}
      - {run: tl-mlp-32-16-best-of-20, only: "best,k=16", legend: "separate, p = {codebook_fraction}, {train.ebn0_db} dB"}
      - {run: tl-mlp-32-16-chain, only: "sc,k=16", legend: SC}
