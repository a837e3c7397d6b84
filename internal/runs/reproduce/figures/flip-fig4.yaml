# Doan et al. 2020, Fig. 4. Its runs are among those of Table 1.
title: "Accuracy and loss while β of order 3 is trained by the paper's recipe"
cost: 3 min
quick:
  cost: 10 s
  set: {train.frames: 500, train.batch: 20, evaluate.max_frames: 2000}
runs:
  - name: nscf-512-256-recipe
    experiment: nscf-512-256-recipe
    set: {evaluate.min_frame_errors: 100, evaluate.baselines: []}
    over: {seed: 1}
    quick: {set: {train.ebn0_db: 2}}
  - name: nscf-512-256-recipe-quantised
    experiment: nscf-512-256-recipe-quantised
    set: {evaluate.min_frame_errors: 100, evaluate.baselines: []}
    over: {seed: 1}
    quick: {set: {train.ebn0_db: 2}}
  - name: nscf-512-384-recipe
    experiment: nscf-512-384-recipe
    set: {evaluate.min_frame_errors: 100, evaluate.baselines: []}
    over: {seed: 1}
    quick: {set: {train.ebn0_db: 3}}
  - name: nscf-512-384-recipe-quantised
    experiment: nscf-512-384-recipe-quantised
    set: {evaluate.min_frame_errors: 100, evaluate.baselines: []}
    over: {seed: 1}
    quick: {set: {train.ebn0_db: 3}}
plots:
  - name: k256-accuracy
    plot: accuracy
    curves: &k256
      - {run: nscf-512-256-recipe, only: order3, legend: floating point}
      - {run: nscf-512-256-recipe-quantised, only: order3, legend: quantised}
  - name: k256-loss
    plot: loss
    curves: *k256
  - name: k384-accuracy
    plot: accuracy
    curves: &k384
      - {run: nscf-512-384-recipe, only: order3, legend: floating point}
      - {run: nscf-512-384-recipe-quantised, only: order3, legend: quantised}
  - name: k384-loss
    plot: loss
    curves: *k384
