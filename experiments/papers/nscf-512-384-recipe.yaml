# Doan et al. 2020: the paper's own training of β on (512,384).
name: nscf-512-384-recipe
code: {n: 512, k: 384, crc: 24c}
model:
  type: nscf
  order: 3
  attempts: [10, 100, 400]
  lists: staged
  beta: 1  # the paper draws it from (0, 5), but 800 steps at this rate move it by 0.4 at most
train:
  ebn0_db: 4
  frames: 5000
  validation: 0.2
  batch: 200
  epochs: 40
  loss: bce
  sharpen: false
  optimizer: {type: rmsprop, learning_rate: 5e-4, decay: 0.9}
  schedule: constant
  patience: 40  # the epoch with the best validation accuracy ships
  settle: 0
evaluate:
  ebn0_db: 4
  min_frame_errors: 300
  max_frames: 2e6
  target: {fer: 1e-4}
  baselines:
    - {type: dscf, order: 3, lists: staged}
