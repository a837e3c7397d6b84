# Lee et al.: an LSTM for the (16,8) code, trained from random weights.
# The paper does so for each code.k from 3, and keeps the best of codebook_fraction 0.4, 0.6, 0.8, 1
# and train.ebn0_db -2, 0, 2, 4, 6.
name: tl-lstm-16-8-separate
code: {n: 16, k: 8}
model:
  type: lstm
  units: 256
  input: received
  dropout: 0.1
train:
  codebook_fraction: 1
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
