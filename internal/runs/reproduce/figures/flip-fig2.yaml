# Doan et al. 2020, Fig. 2.
# Figs. 2, 5, 6 and 7 and Table 2 share their runs, so give them one --out.
title: "What eq. 16's simplified metric loses to DSCF"
cost: 4 min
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
plots:
  - name: k256
    rate: fer
    width: 120mm
    curves:
      - {run: nscf-512-256-order1, only: scf, legend: "eq. 16 (1,10)"}
      - {run: nscf-512-256-order1, only: dscf, legend: "DSCF (1,10)"}
      - {run: nscf-512-256-order1, only: ideal-flip, legend: "ideal, ω = 1"}
      - {run: nscf-512-256-order2, only: scf, legend: "eq. 16 (2,100)"}
      - {run: nscf-512-256-order2, only: dscf, legend: "DSCF (2,100)"}
      - {run: nscf-512-256-order2, only: ideal-flip, legend: "ideal, ω = 2"}
      - {run: nscf-512-256-order3, only: scf, legend: "eq. 16 (3,400)"}
      - {run: nscf-512-256-order3, only: dscf, legend: "DSCF (3,400)"}
      - {run: nscf-512-256-order3, only: ideal-flip, legend: "ideal, ω = 3"}
  - name: k384
    rate: fer
    width: 120mm
    curves:
      - {run: nscf-512-384-order1, only: scf, legend: "eq. 16 (1,10)"}
      - {run: nscf-512-384-order1, only: dscf, legend: "DSCF (1,10)"}
      - {run: nscf-512-384-order1, only: ideal-flip, legend: "ideal, ω = 1"}
      - {run: nscf-512-384-order2, only: scf, legend: "eq. 16 (2,100)"}
      - {run: nscf-512-384-order2, only: dscf, legend: "DSCF (2,100)"}
      - {run: nscf-512-384-order2, only: ideal-flip, legend: "ideal, ω = 2"}
      - {run: nscf-512-384-order3, only: scf, legend: "eq. 16 (3,400)"}
      - {run: nscf-512-384-order3, only: dscf, legend: "DSCF (3,400)"}
      - {run: nscf-512-384-order3, only: ideal-flip, legend: "ideal, ω = 3"}
