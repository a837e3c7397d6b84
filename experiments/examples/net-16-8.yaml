# A network of your own layers for the (16,8) code: a convolution, a GRU and a residual block. Under a minute.
name: net-16-8
code: {n: 16, k: 8}
model:
  type: net
  input: received
  layers:
    - {conv: 16, kernel: 5, activation: relu}
    - {gru: 16, bidirectional: true}
    - {dense: 64, activation: gelu}
    - {residual: [{norm: layer}, {dense: 128, activation: relu}, {dense: 64}], repeat: 2}
train:
  ebn0_db: 3
  steps: 10000
  batch: 128
  optimizer: {type: adam, learning_rate: 0.005}
evaluate:
  ebn0_db: [0, 2, 4, 6]
  min_frame_errors: 1000
  max_frames: 200000
  target: {ber: 1e-3}
  baselines: [sc, map]
