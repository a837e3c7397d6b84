# Not in the paper. All decoders are of order 3, and but for the ideal one keep one list of 400 flip sets.
title: "NSCF and DSCF with merged lists, trained and untrained"
cost: 3 min
quick:
  cost: 10 s
  set: {train.frames: 250, train.epochs: 5, evaluate.min_frame_errors: 30, evaluate.max_frames: 5000}
runs:
  - name: nscf-512-256-merged-rivals
    experiment: nscf-512-256-merged
    set: &rivals
      model.beta: 1
      evaluate.baselines: [untrained, {type: dscf, order: 3, lists: merged}, {type: ideal-flip, order: 3}]
  - name: nscf-512-256-merged-rounded
    from: nscf-512-256-merged-rivals
    set: {model.quantize: true, evaluate.baselines: []}
  - name: nscf-512-384-merged-rivals
    experiment: nscf-512-384-merged
    set: *rivals
  - name: nscf-512-384-merged-rounded
    from: nscf-512-384-merged-rivals
    set: {model.quantize: true, evaluate.baselines: []}
plots:
  - name: k256
    rate: fer
    curves:
      - {run: nscf-512-256-merged-rivals, only: untrained, legend: "NSCF, β = 1"}
      - {run: nscf-512-256-merged-rivals, only: nscf, legend: "NSCF, trained"}
      - {run: nscf-512-256-merged-rounded, only: nscf, legend: "NSCF, q(3,3)"}
      - {run: nscf-512-256-merged-rivals, only: dscf, legend: "DSCF"}
      - {run: nscf-512-256-merged-rivals, only: ideal-flip, legend: "ideal"}
  - name: k384
    rate: fer
    curves:
      - {run: nscf-512-384-merged-rivals, only: untrained, legend: "NSCF, β = 1"}
      - {run: nscf-512-384-merged-rivals, only: nscf, legend: "NSCF, trained"}
      - {run: nscf-512-384-merged-rounded, only: nscf, legend: "NSCF, q(3,3)"}
      - {run: nscf-512-384-merged-rivals, only: dscf, legend: "DSCF"}
      - {run: nscf-512-384-merged-rivals, only: ideal-flip, legend: "ideal"}
