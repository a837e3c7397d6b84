# Lee et al.: an MLP for each of the (16, 3-8) codes, each trained from the one before.
name: tl-mlp-16-8-chain
code: {n: 16, k: 8}
model:
  type: mlp
  hidden: [128, 64, 32]
  input: received
  dropout: 0.1
train:
  chain: [3, 4, 5, 6, 7, 8]
  ebn0_db: 4
  frames: 1e6
  validation: 0
  steps: 5000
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
