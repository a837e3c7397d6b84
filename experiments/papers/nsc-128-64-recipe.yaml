# Doan et al. 2018: Neural SC with the paper's networks, fixed set and early stopping. Takes many hours.
# The paper gives no training Eb/N0 and no patience.
name: nsc-128-64-recipe
code: {n: 128, k: 64, construction: tal-vardy, design_ebn0_db: 5}
model:
  type: nsc
  partition: 16
  hidden: [512, 256, 128]
  input: raw
  everywhere: true
train:
  ebn0_db: 1
  frames: 500000
  validation: 0.2
  batch: 10000
  epochs: 2000
  patience: 20
  loss: bce
  optimizer: {type: adam, learning_rate: 0.001, decay: 0.999}
  schedule: constant
  warmup: 0
  checkpoint_every: 40
evaluate:
  ebn0_db: [1, 2, 3, 4]
  min_frame_errors: 50
  min_frames: 10000
  target: {fer: 1e-2}
  baselines: [sc, {type: sc, check: exact, name: sc-exact}, {type: bp, iterations: 30}]
