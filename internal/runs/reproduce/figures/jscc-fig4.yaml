# Yu et al., Fig. 4. Its text names p = 0.01 and 0.02 for this length; 0.04 and 0.07 are those of Fig. 5.
title: "Source BER of the joint decoder and TL-BP, for 128 bits"
cost: 5 min
quick:
  cost: 10 s
  set: {train.steps: 4, train.batch: 16, evaluate.min_frame_errors: 30, evaluate.max_frames: 512}
x-ours: &ours
  evaluate.max_frames: 5e5
  evaluate.stop_below: {ber: 1e-4}
x-paper: &paper # Its curve is erratic, so no point is skipped.
  evaluate.max_frames: 2e5
  train.gradient: full
  train.steps: 333
  train.batch: 30
  train.schedule: constant
  train.warmup: 0
  evaluate.baselines: []
runs:
  - {name: jscc-128-p01-recipe, experiment: jscc-128-p01, set: *paper, over: {seed: 1..3}, quick: {over: {seed: 1}}}
  - {name: jscc-128-p01, experiment: jscc-128-p01, set: *ours, over: {seed: 1..3}, quick: {over: {seed: 1}}}
  - {name: jscc-128-p02-recipe, experiment: jscc-128-p02, set: *paper, over: {seed: 1..3}, quick: {over: {seed: 1}}}
  - {name: jscc-128-p02, experiment: jscc-128-p02, set: *ours, over: {seed: 1..3}, quick: {over: {seed: 1}}}
  - {name: jscc-128-p04-recipe, experiment: jscc-128-p04, set: *paper, over: {seed: 1..3}, quick: {over: {seed: 1}}}
  - {name: jscc-128-p04, experiment: jscc-128-p04, set: *ours, over: {seed: 1..3}, quick: {over: {seed: 1}}}
  - {name: jscc-128-p07-recipe, experiment: jscc-128-p07, set: *paper, over: {seed: 1..3}, quick: {over: {seed: 1}}}
  - {name: jscc-128-p07, experiment: jscc-128-p07, set: *ours, over: {seed: 1..3}, quick: {over: {seed: 1}}}
plots:
  - name: p01
    rate: ber
    curves:
      - {run: jscc-128-p01-recipe, legend: "joint, the paper's recipe"}
      - {run: jscc-128-p01, only: jscc, legend: "joint, our recipe"}
      - {run: jscc-128-p01, only: "tl-bp,scale=1", legend: TL-BP}
      - {run: jscc-128-p01, only: tl-bp-scaled, legend: "TL-BP, scaled"}
  - name: p02
    rate: ber
    curves:
      - {run: jscc-128-p02-recipe, legend: "joint, the paper's recipe"}
      - {run: jscc-128-p02, only: jscc, legend: "joint, our recipe"}
      - {run: jscc-128-p02, only: "tl-bp,scale=1", legend: TL-BP}
      - {run: jscc-128-p02, only: tl-bp-scaled, legend: "TL-BP, scaled"}
  - name: p04
    rate: ber
    curves:
      - {run: jscc-128-p04-recipe, legend: "joint, the paper's recipe"}
      - {run: jscc-128-p04, only: jscc, legend: "joint, our recipe"}
      - {run: jscc-128-p04, only: "tl-bp,scale=1", legend: TL-BP}
      - {run: jscc-128-p04, only: tl-bp-scaled, legend: "TL-BP, scaled"}
  - name: p07
    rate: ber
    curves:
      - {run: jscc-128-p07-recipe, legend: "joint, the paper's recipe"}
      - {run: jscc-128-p07, only: jscc, legend: "joint, our recipe"}
      - {run: jscc-128-p07, only: "tl-bp,scale=1", legend: TL-BP}
      - {run: jscc-128-p07, only: tl-bp-scaled, legend: "TL-BP, scaled"}
