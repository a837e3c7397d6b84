# BP with a weight for each edge and iteration: five iterations do the work of thirty.
name: neural-bp-64-32
code: {n: 64, k: 32}
model: {type: neural-bp, iterations: 5, sharing: edge, per_iteration: true}
train:
  ebn0_db: 2.5
  steps: 8000
  gradient: full  # five iterations are too few for it to explode
  optimizer: {type: adam, learning_rate: 0.008}
evaluate:
  ebn0_db: [2, 3, 4, 5]
  min_frame_errors: 10000
  max_frames: 2e6
  target: {ber: 1e-3}
  baselines:
    - untrained
    - {type: bp, iterations: 30, name: bp-30}
    - {type: bp, iterations: 30, early_stop: false, name: bp-30-to-the-end}
