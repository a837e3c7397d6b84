# An LSTM for the (16,8) code, which reads one symbol at a time. Under a minute.
name: lstm-16-8
code: {n: 16, k: 8}
model:
  type: lstm
  units: 64
  input: received
train:
  ebn0_db: 3
  steps: 10000
  batch: 128
  loss: bce
  optimizer: {type: adam, learning_rate: 0.02}
  schedule: cosine
  warmup: 0.02
evaluate:
  ebn0_db: [0, 2, 4, 6]
  min_frame_errors: 1000
  max_frames: 200000
  target: {ber: 1e-3}
  baselines: [sc, map]
