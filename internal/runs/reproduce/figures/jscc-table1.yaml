# Yu et al., Table 1, whose values are the last row. The other runs are among those of Fig. 4.
title: "α and β for each Eb/N0 from -2 to 2 dB, for 128 bits and p = 0.02"
cost: 2 min
quick:
  cost: 5 s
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
  - {name: jscc-128-p02-recipe, experiment: jscc-128-p02, set: *paper, over: {seed: 1..3}, quick: {over: {seed: 1}}}
  - {name: jscc-128-p02, experiment: jscc-128-p02, set: *ours, over: {seed: 1..3}, quick: {over: {seed: 1}}}
  - {name: jscc-128-table1, experiment: jscc-128-table1, set: {<<: *ours, evaluate.baselines: []}, quick: {set: {train.steps: 0}}}
tables:
  - columns: [run, seed, alpha, beta]
    where: {decoder: jscc}
