# Not in the papers. --set seed=2 gives another training and other frames.
title: "FER of MLPs on (32,11) and (32,16) with 1, 4 and 16 views, beside SC and ML"
cost: 10 min
quick:
  cost: 25 s
  set: {model.hidden: [256, 128, 64], train.steps: 6000, evaluate.min_frames: 0, evaluate.max_frames: 20000}
runs:
  - name: mlp-32-11-small
    experiment: mlp-32-11
    set: {model.hidden: [256, 128, 64], train.steps: 16000, evaluate.ebn0_db: [2, 3, 4], evaluate.baselines: [sc, ml]}
  - name: mlp-32-11-views
    from: mlp-32-11-small
    set: {evaluate.baselines: []}
    over: {model.views: [4, 16]}
  - name: mlp-32-16
    experiment: mlp-32-11
    set: {code.k: 16, evaluate.ebn0_db: [2, 3, 4], evaluate.max_frames: 8e5, evaluate.baselines: [sc, ml]}
  - name: mlp-32-16-views
    from: mlp-32-16
    set: {evaluate.baselines: []}
    over: {model.views: [4, 16]}
plots:
  - name: k11
    rate: fer
    curves:
      - {run: mlp-32-11-small, only: mlp, legend: MLP}
      - {run: mlp-32-11-views, legend: "MLP, {views} views"}
      - {run: mlp-32-11-small, only: sc, legend: SC}
      - {run: mlp-32-11-small, only: ml, legend: ML}
  - name: k16
    rate: fer
    curves:
      - {run: mlp-32-16, only: mlp, legend: MLP}
      - {run: mlp-32-16-views, legend: "MLP, {views} views"}
      - {run: mlp-32-16, only: sc, legend: SC}
      - {run: mlp-32-16, only: ml, legend: ML}
