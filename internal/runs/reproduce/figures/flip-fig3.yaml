# Doan et al. 2020, Fig. 3. Its text names no order; this is the highest, 3.
title: "The ideal flip decoder in three fixed-point formats"
cost: 2 min
quick:
  cost: 5 s
  set: {evaluate.min_frame_errors: 30, evaluate.max_frames: 2e4}
runs:
  - name: nscf-512-256-formats
    experiment: nscf-512-256-order3
    set:
      model: null
      train: null
      evaluate.baselines: &formats
        - {type: ideal-flip, order: 3, name: float}
        - {type: ideal-flip, order: 3, quantize: [2, 3], name: q23}
        - {type: ideal-flip, order: 3, quantize: [3, 2], name: q32}
        - {type: ideal-flip, order: 3, quantize: [3, 3], name: q33}
  - name: nscf-512-384-formats
    experiment: nscf-512-384-order3
    set:
      model: null
      train: null
      evaluate.baselines: *formats
plots:
  - name: k256
    rate: fer
    curves:
      - {run: nscf-512-256-formats, only: float, legend: "floating point"}
      - {run: nscf-512-256-formats, only: q23, legend: "q(2,3)"}
      - {run: nscf-512-256-formats, only: q32, legend: "q(3,2)"}
      - {run: nscf-512-256-formats, only: q33, legend: "q(3,3)"}
  - name: k384
    rate: fer
    curves:
      - {run: nscf-512-384-formats, only: float, legend: "floating point"}
      - {run: nscf-512-384-formats, only: q23, legend: "q(2,3)"}
      - {run: nscf-512-384-formats, only: q32, legend: "q(3,2)"}
      - {run: nscf-512-384-formats, only: q33, legend: "q(3,3)"}
