# Yu et al., Fig. 5, with their steps and batches but our gradient, which stops between iterations. Theirs explodes within twelve.
title: "Source BER of the joint decoder and TL-BP, for 512 bits"
cost: 3 h
quick:
  cost: 20 s
  set: {model.iterations: 40, train.steps: 2, train.batch: 16, evaluate.min_frame_errors: 10, evaluate.max_frames: 64}
runs:
  - {name: jscc-512-p02, experiment: jscc-512-p02}
  - {name: jscc-512-p04, experiment: jscc-512-p04}
  - {name: jscc-512-p07, experiment: jscc-512-p07}
plots:
  - name: p02
    rate: ber
    curves:
      - {run: jscc-512-p02, only: jscc, legend: joint}
      - {run: jscc-512-p02, only: "tl-bp,scale=1", legend: TL-BP}
      - {run: jscc-512-p02, only: tl-bp-scaled, legend: "TL-BP, scaled"}
  - name: p04
    rate: ber
    curves:
      - {run: jscc-512-p04, only: jscc, legend: joint}
      - {run: jscc-512-p04, only: "tl-bp,scale=1", legend: TL-BP}
      - {run: jscc-512-p04, only: tl-bp-scaled, legend: "TL-BP, scaled"}
  - name: p07
    rate: ber
    curves:
      - {run: jscc-512-p07, only: jscc, legend: joint}
      - {run: jscc-512-p07, only: "tl-bp,scale=1", legend: TL-BP}
      - {run: jscc-512-p07, only: tl-bp-scaled, legend: "TL-BP, scaled"}
