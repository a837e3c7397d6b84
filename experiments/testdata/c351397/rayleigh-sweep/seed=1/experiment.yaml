name: e
seed: 1
code:
  n: 8
  k: 4
  construction: 5g
  design_ebn0_db: 3
  crc: none
  systematic: false
  bit_reversed: false
channel:
  type: rayleigh
  rate: 0
model:
  type: mlp-bp
  partition: 8
  hidden: [2]
  iterations: 2
  check: exact
  feedback: soft
  early_stop: true
train:
  ebn0_db: [-1, 0, 1, 2, 3, 4, 5, 6]
  per_ebn0: false
  steps: 2
  epochs: 0
  batch: 16
  frames: 0
  validation: 0.2
  loss: bce
  optimizer:
    type: adam
    learning_rate: 0.01
    momentum: 0.9
    decay: 0.999
    epsilon: 1.0e-08
  schedule: cosine
  warmup: 0.02
  clip: 0
  patience: 0
  settle: 0
  validate_every: 0
  curriculum: false
  codebook_fraction: 1
  gradient: truncated
  sharpen: false
  checkpoint_every: 1000
evaluate:
  ebn0_db: [2]
  min_frame_errors: 0
  min_frames: 0
  max_frames: 1024
  target:
    ber: 0.001
  baselines:
    - {type: sc, check: min-sum}
  per_bit: false
  codeword: false
