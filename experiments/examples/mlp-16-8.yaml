# An MLP for the (16,8) code, close to MAP after a few seconds.
name: mlp-16-8
code: {n: 16, k: 8}
model:
  type: mlp
  hidden: [128, 64, 32]
  input: received
train:
  ebn0_db: 3
  steps: 15000
  batch: 256
  loss: bce
  optimizer: {type: adam, learning_rate: 0.01}
  schedule: cosine
  warmup: 0.02
evaluate:
  ebn0_db: [0, 2, 4, 6]
  min_frame_errors: 1000
  min_frames: 200000
  max_frames: 1e7
  target: {ber: 1e-3}
  baselines: [sc, map]
