name: pnn
seed: 1
code:
  n: 32
  k: 8
  construction: 5g
  design_ebn0_db: 3
  crc: "6"
  systematic: false
  bit_reversed: false
channel:
  type: awgn
  rate: 0
model:
  type: pnn
  partition: 16
  constituent: mlp
  hidden: [96, 64, 64]
  units: 64
  input: auto
  everywhere: false
train:
  ebn0_db: 1
  per_ebn0: false
  steps: 0
  epochs: 0
  batch: 256
  frames: 0
  validation: 0.2
  loss: bce
  optimizer:
    type: adam
    learning_rate: 0.01
    momentum: 0.9
    decay: 0.99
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
  min_frame_errors: 100
  min_frames: 0
  max_frames: 16
  target:
    ber: 0.001
  baselines:
    - {type: sc, check: min-sum}
    - {type: scl, list: 8, adaptive: false, check: min-sum}
    - {type: bp, iterations: 30, scale: 1, check: min-sum, early_stop: true}
    - {type: map}
    - {type: ml}
    - {type: scf, order: 1, lists: merged, quantize: false}
    - {type: dscf, order: 1, lists: merged, quantize: false, alpha: 0.3}
    - {type: ideal-flip, order: 1, quantize: false}
    - {type: partition-ml, partition: 16, join: sc}
  per_bit: false
  codeword: false
