# BP with learned damping, beside itself untrained, which is plain min-sum BP, and beside scaled min-sum.
name: damped-bp
code: {n: 64, k: 32}
model: {type: damped-bp, iterations: 5}
train: {ebn0_db: 4}
evaluate:
  ebn0_db: [2, 3, 4]
  min_frame_errors: 1000
  baselines:
    - untrained
    - {type: bp, iterations: 5, scale: 0.9375, early_stop: false, name: scaled-min-sum}
    - sc
