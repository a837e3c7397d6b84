# Doan et al. 2020, Fig. 5. NSCF has the β of their Table 1.
# Figs. 2, 5, 6 and 7 and Table 2 share their runs, so give them one --out.
title: "FER of NSCF, DSCF and the ideal decoder"
cost: 5 min
quick:
  cost: 15 s
  set: {train.frames: 250, train.epochs: 5, evaluate.min_frame_errors: 30, evaluate.max_frames: 5000}
runs:
  - {name: nscf-512-256-order1, experiment: nscf-512-256-order1, quick: {set: {train.ebn0_db: 2}}}
  - {name: nscf-512-256-order2, experiment: nscf-512-256-order2, quick: {set: {train.ebn0_db: 2}}}
  - {name: nscf-512-256-order3, experiment: nscf-512-256-order3, quick: {set: {train.ebn0_db: 2}}}
  - {name: nscf-512-384-order1, experiment: nscf-512-384-order1, quick: {set: {train.ebn0_db: 3}}}
  - {name: nscf-512-384-order2, experiment: nscf-512-384-order2, quick: {set: {train.ebn0_db: 3}}}
  - {name: nscf-512-384-order3, experiment: nscf-512-384-order3, quick: {set: {train.ebn0_db: 3}}}
  - name: nscf-512-256-table1-quantised
    experiment: nscf-512-256-table1-quantised
    set: {evaluate.baselines: []}
    over:
      model.order+model.beta: [[1, [0.875]], [2, [0.875, 0.75]], [3, [0.875, 0.75, 0.625]]]
    quick: {set: {train.steps: 0}}
  - name: nscf-512-384-table1-quantised
    experiment: nscf-512-384-table1-quantised
    set: {evaluate.baselines: []}
    over:
      model.order+model.beta: [[1, [0.5]], [2, [0.5, 0.375]], [3, [0.5, 0.375, 0.375]]]
    quick: {set: {train.steps: 0}}
plots:
  - name: k256
    rate: fer
    width: 120mm
    curves:
      - {run: nscf-512-256-order1, only: table1, legend: "NSCF (1,10)"}
      - {run: nscf-512-256-table1-quantised, only: order=1, legend: "NSCF q(3,3) (1,10)"}
      - {run: nscf-512-256-order1, only: dscf, legend: "DSCF (1,10)"}
      - {run: nscf-512-256-order1, only: ideal-flip, legend: "ideal, ω = 1"}
      - {run: nscf-512-256-order2, only: table1, legend: "NSCF (2,100)"}
      - {run: nscf-512-256-table1-quantised, only: order=2, legend: "NSCF q(3,3) (2,100)"}
      - {run: nscf-512-256-order2, only: dscf, legend: "DSCF (2,100)"}
      - {run: nscf-512-256-order2, only: ideal-flip, legend: "ideal, ω = 2"}
      - {run: nscf-512-256-order3, only: table1, legend: "NSCF (3,400)"}
      - {run: nscf-512-256-table1-quantised, only: order=3, legend: "NSCF q(3,3) (3,400)"}
      - {run: nscf-512-256-order3, only: dscf, legend: "DSCF (3,400)"}
      - {run: nscf-512-256-order3, only: ideal-flip, legend: "ideal, ω = 3"}
  - name: k384
    rate: fer
    width: 120mm
    curves:
      - {run: nscf-512-384-order1, only: table1, legend: "NSCF (1,10)"}
      - {run: nscf-512-384-table1-quantised, only: order=1, legend: "NSCF q(3,3) (1,10)"}
      - {run: nscf-512-384-order1, only: dscf, legend: "DSCF (1,10)"}
      - {run: nscf-512-384-order1, only: ideal-flip, legend: "ideal, ω = 1"}
      - {run: nscf-512-384-order2, only: table1, legend: "NSCF (2,100)"}
      - {run: nscf-512-384-table1-quantised, only: order=2, legend: "NSCF q(3,3) (2,100)"}
      - {run: nscf-512-384-order2, only: dscf, legend: "DSCF (2,100)"}
      - {run: nscf-512-384-order2, only: ideal-flip, legend: "ideal, ω = 2"}
      - {run: nscf-512-384-order3, only: table1, legend: "NSCF (3,400)"}
      - {run: nscf-512-384-table1-quantised, only: order=3, legend: "NSCF q(3,3) (3,400)"}
      - {run: nscf-512-384-order3, only: dscf, legend: "DSCF (3,400)"}
      - {run: nscf-512-384-order3, only: ideal-flip, legend: "ideal, ω = 3"}
