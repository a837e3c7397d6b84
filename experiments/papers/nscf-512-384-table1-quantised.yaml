# Doan et al. 2020: the quantised decoder on (512,384), with the published β of Table 1, untrained.
name: nscf-512-384-table1-quantised
code: {n: 512, k: 384, crc: 24c}
model:
  type: nscf
  order: 3
  lists: staged
  quantize: [3, 3]
  beta: [0.5, 0.375, 0.375]
train:
  steps: 0
evaluate:
  ebn0_db: {from: 3, to: 5.5, step: 0.25}
  min_frame_errors: 100
  max_frames: 2e7
  stop_below: {fer: 1e-4}
  target: {fer: 1e-4}
  baselines:
    - {type: ideal-flip, order: 3, quantize: [3, 3], name: ideal-q33}
