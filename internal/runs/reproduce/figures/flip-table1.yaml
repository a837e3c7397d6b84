# Doan et al. 2020, Table 1. The paper's recipe starts from β = 1, and ours from model.beta.
title: "β for each order, by the paper's recipe and by ours"
cost: 11 min
quick:
  cost: 15 s
  set: {train.frames: 500, train.batch: 20, evaluate.max_frames: 2000}
runs:
  - name: nscf-512-256-recipe
    experiment: nscf-512-256-recipe
    set: {evaluate.min_frame_errors: 100, evaluate.baselines: []}
    over: {seed: 1..3}
    quick: {set: {train.ebn0_db: 2}, over: {seed: 1}}
  - name: nscf-512-256-recipe-quantised
    experiment: nscf-512-256-recipe-quantised
    set: {evaluate.min_frame_errors: 100, evaluate.baselines: []}
    over: {seed: 1..3}
    quick: {set: {train.ebn0_db: 2}, over: {seed: 1}}
  - name: nscf-512-384-recipe
    experiment: nscf-512-384-recipe
    set: {evaluate.min_frame_errors: 100, evaluate.baselines: []}
    over: {seed: 1..3}
    quick: {set: {train.ebn0_db: 3}, over: {seed: 1}}
  - name: nscf-512-384-recipe-quantised
    experiment: nscf-512-384-recipe-quantised
    set: {evaluate.min_frame_errors: 100, evaluate.baselines: []}
    over: {seed: 1..3}
    quick: {set: {train.ebn0_db: 3}, over: {seed: 1}}
  - name: nscf-512-256-our-recipe
    experiment: nscf-512-256-order3
    set: {evaluate.ebn0_db: 3, evaluate.baselines: []}
    over:
      seed+model.beta: [[1, 0.1], [2, 2.5], [3, 4.9]]
    quick: {set: {train.ebn0_db: 2}, over: {seed+model.beta: [[3, 4.9]]}}
  - name: nscf-512-384-our-recipe
    experiment: nscf-512-384-order3
    set: {evaluate.ebn0_db: 4, evaluate.baselines: []}
    over:
      seed+model.beta: [[1, 0.1], [2, 2.5], [3, 4.9]]
    quick: {set: {train.ebn0_db: 3}, over: {seed+model.beta: [[3, 4.9]]}}
tables:
  - columns: [run, seed, model.beta, beta]
    where: {decoder: nscf}
