# An MLP for the (32,11) code, which needs a curriculum to learn every bit. A few minutes.
name: mlp-32-11
code: {n: 32, k: 11}
model:
  type: mlp
  hidden: [512, 256, 128]
  input: received
train:
  ebn0_db: 3
  steps: 32000
  batch: 512
  loss: mse
  optimizer: {type: adam, learning_rate: 0.005}
  schedule: cosine
  warmup: 0.02
  curriculum: true
evaluate:
  ebn0_db: {from: 0, to: 6, step: 1}
  min_frame_errors: 1000
  max_frames: 500000
  target: {ber: 1e-3}
  baselines: [sc, map]
