# Lee et al.: an MLP for each of the (32, 7-12) codes, each trained from the one before.
name: tl-mlp-32-12-chain
code: {n: 32, k: 12}
model:
  type: mlp
  hidden: [128, 64, 32]
  input: received
  dropout: 0.1
train:
  chain: [7, 8, 9, 10, 11, 12]
  ebn0_db: 4
  frames: 1e6
  validation: 0
  steps: 50000
  batch: 128
  loss: mse
  optimizer: {type: adam, learning_rate: 0.0009}
  schedule: constant
  warmup: 0
evaluate:
  ebn0_db: {from: 0, to: 8, step: 1}
  min_frame_errors: 2000
  max_frames: 100000
  target: {ber: 1e-3}
  baselines: [sc, map]
