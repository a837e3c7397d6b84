# Not in the paper. All decoders are of order 3, and but for the ideal one keep one list of 400 flip sets.
title: "NSCF and DSCF with merged lists, trained and untrained"
cost: 3 min
quick:
  cost: 10 s
  set: {train.frames: 250, train.epochs: 5, evaluate.min_frame_errors: 30, evaluate.max_frames: 5000}
runs:
  - name: nscf-512-256-merged
    experiment: nscf-512-256-merged
    set: &rivals
      model.beta: 1
      evaluate.baselines: [untrained, {type: dscf, order: 3, lists: merged}, {type: ideal-flip, order: 3}]
  - name: nscf-512-256-merged-quantised
    from: nscf-512-256-merged
    set: {model.quantize: true, evaluate.baselines: []}
  - name: nscf-512-384-merged
    experiment: nscf-512-384-merged
    set: *rivals
  - name: nscf-512-384-merged-quantised
    from: nscf-512-384-merged
    set: {model.quantize: true, evaluate.baselines: []}
plots:
  - name: k256
    rate: fer
    curves:
      - {run: nscf-512-256-merged, only: untrained, legend: "NSCF, β = 1"}
      - {run: nscf-512-256-merged, only: nscf, legend: "NSCF, trained"}
      - {run: nscf-512-256-merged-quantised, only: nscf, legend: "NSCF, q(3,3)"}
      - {run: nscf-512-256-merged, only: dscf, legend: "DSCF"}
      - {run: nscf-512-256-merged, only: ideal-flip, legend: "ideal"}
  - name: k384
    rate: fer
    curves:
      - {run: nscf-512-384-merged, only: untrained, legend: "NSCF, β = 1"}
      - {run: nscf-512-384-merged, only: nscf, legend: "NSCF, trained"}
      - {run: nscf-512-384-merged-quantised, only: nscf, legend: "NSCF, q(3,3)"}
      - {run: nscf-512-384-merged, only: dscf, legend: "DSCF"}
      - {run: nscf-512-384-merged, only: ideal-flip, legend: "ideal"}
