# Not in any of the papers. All error rates are at 4 dB.
title: "Five trained iterations of BP on (64,32), beside scaled min-sum"
cost: 8 min
quick:
  cost: 5 s
  set: {train.steps: 200, evaluate.max_frames: 2e4}
runs:
  - name: neural-bp-64-32
    experiment: neural-bp-64-32
    set: {evaluate.ebn0_db: 4, evaluate.baselines: []}
    over: {seed: 1..3}
    quick: {over: {seed: 1}}
  - name: neural-bp-64-32-default
    experiment: neural-bp-64-32
    set: {model: neural-bp, train: null, evaluate.ebn0_db: 4, evaluate.baselines: []}
    over: {seed: 1..3}
    quick: {over: {seed: 1}}
  - name: bp-64-32
    experiment: neural-bp-64-32
    set:
      model: null
      train: null
      evaluate.ebn0_db: 4
      evaluate.baselines:
        - {type: bp, iterations: 5, name: bp-5}
        - {type: bp, iterations: 5, scale: 0.9375, name: bp-5-0.9375}
        - {type: bp, iterations: 5, scale: 0.875, name: bp-5-0.875}
        - {type: bp, iterations: 5, scale: 0.8125, name: bp-5-0.8125}
        - {type: bp, iterations: 5, check: exact, name: bp-5-exact}
        - {type: bp, iterations: 30, early_stop: false, name: bp-30-to-the-end}
        - {type: bp, iterations: 30, name: bp-30}
        - {type: bp, iterations: 30, scale: 0.9375, name: bp-30-0.9375}
tables:
  - columns: [run, seed, decoder, frame_errors, ber, fer]
