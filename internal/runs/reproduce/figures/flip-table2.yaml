# Doan et al. 2020, Table 2. The decoder table1 is NSCF with the published β, and nscf is retrained or, where the run says so, quantised.
# Figs. 2, 5, 6 and 7 and Table 2 share their runs, so give them one --out.
title: "Operations of the flip metrics in a frame"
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
tables:
  - name: k256
    columns: [run, model.order, decoder, mean_ln_exp, mean_multiplications, mean_additions]
    where: {k: 256, ebn0_db: 3, decoder: [dscf, table1, nscf]}
  - name: k384
    columns: [run, model.order, decoder, mean_ln_exp, mean_multiplications, mean_additions]
    where: {k: 384, ebn0_db: 4, decoder: [dscf, table1, nscf]}
