# Yu et al.: the paper's own training, with the gradient of the last iteration's loss through all twelve.
name: jscc-128-recipe
source: {n: 128, p: 0.02}
code: {n: 256, k: 77}
model: {type: jscc, iterations: 12}
train:
  ebn0_db: [-2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2]
  per_ebn0: true
  gradient: full
  steps: 333  # one pass over 9990 frames
  batch: 30
  optimizer: {type: adam, learning_rate: 0.02}
  schedule: constant
  warmup: 0
evaluate:
  ebn0_db: {from: -2, to: 2, step: 0.5}
  min_frame_errors: 100
  max_frames: 100000
  target: {ber: 1e-4}
  baselines: [tl-bp]
