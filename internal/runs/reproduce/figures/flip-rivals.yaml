# Not in the paper. But for the ideal one, the decoders of the first three plots keep one list: 400 flip sets for order 3, and 100 for order 2.
title: "NSCF and DSCF with merged lists, trained and untrained"
cost: 9 min
quick:
  cost: 15 s
  set: {train.frames: 250, train.epochs: 5, evaluate.min_frame_errors: 30, evaluate.max_frames: 5000}
x-rivals: &rivals
  model.beta: 1
  evaluate.baselines: [untrained, {type: dscf, order: 3, lists: merged}, {type: ideal-flip, order: 3}]
x-second: &second
  model.order: 2
  model.attempts: 100
  model.beta: 1
  evaluate.baselines: [{type: dscf, order: 2, lists: merged}, {type: ideal-flip, order: 2}]
x-rounded: &rounded {model.quantize: true, evaluate.baselines: []}
runs:
  - {name: nscf-512-256-merged-rivals, experiment: nscf-512-256-merged, set: *rivals, over: {seed: 1..3}, quick: {over: {seed: 1}}}
  - {name: nscf-512-256-merged, experiment: nscf-512-256-merged, set: {evaluate.baselines: [sc]}, quick: {set: {model.beta: 1}}}
  - {name: nscf-512-256-merged-rounded, from: nscf-512-256-merged, set: *rounded}
  - {name: nscf-512-384-merged-rivals, experiment: nscf-512-384-merged, set: *rivals, over: {seed: 1..3}, quick: {over: {seed: 1}}}
  - {name: nscf-512-384-merged, experiment: nscf-512-384-merged, set: {evaluate.baselines: [sc]}, quick: {set: {model.beta: 1}}}
  - {name: nscf-512-384-merged-rounded, from: nscf-512-384-merged, set: *rounded}
  - {name: nscf-512-256-merged-order2, experiment: nscf-512-256-merged, set: *second, over: {seed: 1..3}, quick: {over: {seed: 1}}}
  - {name: nscf-512-384-merged-order2, experiment: nscf-512-384-merged, set: *second, over: {seed: 1..3}, quick: {over: {seed: 1}}}
  - name: nscf-512-384-retrained # with staged lists, from the β of the paper's Table 1
    experiment: nscf-512-384-order1
    set: {evaluate.baselines: []}
    over:
      seed: 1..3
      model.order+model.attempts+model.beta:
        - [1, [10], [0.7993]]
        - [2, [10, 100], [0.7993, 0.3671]]
        - [3, [10, 100, 400], [0.7993, 0.3671, 0.3243]]
    quick: {set: {train.ebn0_db: 3}, over: {seed: 1}}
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
  - name: order2
    rate: fer
    curves:
      - {run: nscf-512-256-merged-order2, only: nscf, legend: "NSCF, k = {k}"}
      - {run: nscf-512-256-merged-order2, only: dscf, legend: "DSCF, k = {k}"}
      - {run: nscf-512-256-merged-order2, only: ideal-flip, legend: "ideal, k = {k}"}
      - {run: nscf-512-384-merged-order2, only: nscf, legend: "NSCF, k = {k}"}
      - {run: nscf-512-384-merged-order2, only: dscf, legend: "DSCF, k = {k}"}
      - {run: nscf-512-384-merged-order2, only: ideal-flip, legend: "ideal, k = {k}"}
  - name: k384-retrained-attempts
    plot: attempts
    curves:
      - {run: nscf-512-384-retrained, legend: "NSCF, staged, ω = {order}"}
  - name: k384-retrained
    rate: fer
    curves:
      - {run: nscf-512-384-retrained, legend: "NSCF, staged, ω = {order}"}
