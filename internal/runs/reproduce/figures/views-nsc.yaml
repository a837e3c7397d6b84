# Not in the papers.
title: "FER of NSC on (128,64) and (128,43) with 1, 4 and 16 views, beside ML partitions"
cost: 6 min
quick:
  cost: 10 s
  set: {train.steps: 500, evaluate.max_frames: 2000}
runs:
  - {name: nsc-128-64-once, experiment: nsc-128-64, set: {evaluate.baselines: [sc, partition-ml]}}
  - name: nsc-128-64-views
    from: nsc-128-64-once
    set: {evaluate.baselines: []}
    over: {model.views: [4, 16]}
  - {name: nsc-128-43-once, experiment: nsc-128-64, set: {code.k: 43, evaluate.baselines: [sc, partition-ml]}}
  - name: nsc-128-43-views
    from: nsc-128-43-once
    set: {evaluate.baselines: []}
    over: {model.views: [4, 16]}
plots:
  - name: k64
    rate: fer
    curves:
      - {run: nsc-128-64-once, only: nsc, legend: NSC}
      - {run: nsc-128-64-views, legend: "NSC, {views} views"}
      - {run: nsc-128-64-once, only: sc, legend: SC}
      - {run: nsc-128-64-once, only: partition-ml, legend: ML partitions}
  - name: k43
    rate: fer
    curves:
      - {run: nsc-128-43-once, only: nsc, legend: NSC}
      - {run: nsc-128-43-views, legend: "NSC, {views} views"}
      - {run: nsc-128-43-once, only: sc, legend: SC}
      - {run: nsc-128-43-once, only: partition-ml, legend: ML partitions}
