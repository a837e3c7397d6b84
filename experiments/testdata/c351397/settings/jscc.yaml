name: jscc
seed: 1
code:
  n: 32
  k: 8
  construction: 5g
  design_ebn0_db: 3
  crc: "6"
  systematic: true
  bit_reversed: false
source:
  n: 16
  p: 0.02
  construction: 5g
channel:
  type: awgn
  rate: 0
model:
  type: jscc
  iterations: 12
  sharing: global
  per_iteration: false
  form: scale
  early_stop: true
train:
  ebn0_db: -1
  per_ebn0: false
  steps: 0
  epochs: 0
  batch: 64
  frames: 0
  validation: 0.2
  loss: bce
  optimizer:
    type: adam
    learning_rate: 0.02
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
  checkpoint_every: 50
evaluate:
  ebn0_db: [2]
  min_frame_errors: 100
  min_frames: 0
  max_frames: 16
  target:
    ber: 0.0001
  baselines:
    - {type: tl-bp, outer: 4, inner: 3, scale: 1, early_stop: true}
  per_bit: false
  codeword: false
