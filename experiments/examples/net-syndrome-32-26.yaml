# A residual network that reads the syndrome of the (32,26) code, whose codewords are too many to learn. Under a minute.
name: net-syndrome-32-26
code: {n: 32, k: 26}
model:
  type: net
  input: syndrome
  layers:
    - {dense: 128}
    - {residual: [{norm: layer}, {dense: 128, activation: gelu}, {dense: 128}], repeat: 4}
    - {norm: layer}
train:
  ebn0_db: 4
  steps: 15000
  batch: 256
  optimizer: {type: adam, learning_rate: 0.005}
evaluate:
  ebn0_db: [3, 4, 5, 6]
  min_frame_errors: 1000
  max_frames: 500000
  target: {fer: 1e-2}
  baselines: [sc, {type: scl, list: 8}]
