# Yu et al., Fig. 5, with their steps and batches but our gradient, which stops between iterations. Theirs explodes within twelve.
title: "Source BER of the joint decoder and TL-BP, for 512 bits"
cost: 2 h
quick:
  cost: 15 s
  set: {evaluate.min_frame_errors: 10, evaluate.max_frames: 64}
x-joint: &joint {evaluate.baselines: []}
x-rivals: &rivals {model: null, train: null}
x-short: &short
  set: {model.iterations: 40, train.steps: 2, train.batch: 16}
  over: {seed: 1}
runs:
  - {name: jscc-512-p02, experiment: jscc-512-p02, set: *joint, over: {seed: 1..3}, quick: *short}
  - {name: jscc-512-p02-rivals, experiment: jscc-512-p02, set: *rivals}
  - {name: jscc-512-p04, experiment: jscc-512-p04, set: *joint, over: {seed: 1..3}, quick: *short}
  - {name: jscc-512-p04-rivals, experiment: jscc-512-p04, set: *rivals}
  - {name: jscc-512-p07, experiment: jscc-512-p07, set: *joint, over: {seed: 1..3}, quick: *short}
  - {name: jscc-512-p07-rivals, experiment: jscc-512-p07, set: *rivals}
plots:
  - name: p02
    rate: ber
    curves:
      - {run: jscc-512-p02, legend: joint}
      - {run: jscc-512-p02-rivals, only: "tl-bp,scale=1", legend: TL-BP}
      - {run: jscc-512-p02-rivals, only: tl-bp-scaled, legend: "TL-BP, scaled"}
  - name: p04
    rate: ber
    curves:
      - {run: jscc-512-p04, legend: joint}
      - {run: jscc-512-p04-rivals, only: "tl-bp,scale=1", legend: TL-BP}
      - {run: jscc-512-p04-rivals, only: tl-bp-scaled, legend: "TL-BP, scaled"}
  - name: p07
    rate: ber
    curves:
      - {run: jscc-512-p07, legend: joint}
      - {run: jscc-512-p07-rivals, only: "tl-bp,scale=1", legend: TL-BP}
      - {run: jscc-512-p07-rivals, only: tl-bp-scaled, legend: "TL-BP, scaled"}
