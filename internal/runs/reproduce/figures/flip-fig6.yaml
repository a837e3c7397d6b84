# Doan et al. 2020, Fig. 6. NSCF has the β of their Table 1. SCL uses its list only where SC fails the CRC.
# Figs. 2, 5, 6 and 7 and Table 2 share their runs, so give them one --out.
title: "FER of NSCF and of CRC-aided SCL"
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
      - {run: nscf-512-256-order1, only: table1, legend: "NSCF (1,10)"}
      - {run: nscf-512-256-order2, only: table1, legend: "NSCF (2,100)"}
      - {run: nscf-512-256-order3, only: table1, legend: "NSCF (3,400)"}
      - {run: nscf-512-256-order1, only: scl-2, legend: "SCL 2"}
      - {run: nscf-512-256-order2, only: scl-4, legend: "SCL 4"}
      - {run: nscf-512-256-order3, only: scl-8, legend: "SCL 8"}
      - {run: nscf-512-256-order3, only: scl-16, legend: "SCL 16"}
  - name: k384
    rate: fer
    width: 120mm
    curves:
      - {run: nscf-512-384-order1, only: table1, legend: "NSCF (1,10)"}
      - {run: nscf-512-384-order2, only: table1, legend: "NSCF (2,100)"}
      - {run: nscf-512-384-order3, only: table1, legend: "NSCF (3,400)"}
      - {run: nscf-512-384-order1, only: scl-2, legend: "SCL 2"}
      - {run: nscf-512-384-order2, only: scl-4, legend: "SCL 4"}
      - {run: nscf-512-384-order3, only: scl-8, legend: "SCL 8"}
      - {run: nscf-512-384-order3, only: scl-16, legend: "SCL 16"}
