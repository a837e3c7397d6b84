# Doan et al. 2020: NSCF-(3,400) on (512,384), with the β of Table 1 and retrained from there.
name: nscf-512-384-order3
code: {n: 512, k: 384, crc: 24c}
model:
  type: nscf
  order: 3
  attempts: [10, 100, 400]
  lists: staged
  beta: [0.7993, 0.3671, 0.3243]
train:
  ebn0_db: 4
evaluate:
  ebn0_db: {from: 3, to: 5.5, step: 0.25}
  min_frame_errors: 100
  max_frames: 2e7
  stop_below: {fer: 1e-4}
  target: {fer: 1e-4}
  baselines:
    - {type: untrained, name: table1}
    - {type: dscf, order: 3, lists: staged}
    - {type: scf, order: 3, lists: staged}  # eq. 16
    - {type: ideal-flip, order: 3}
    - {type: scl, list: 8, adaptive: true, name: scl-8}
    - {type: scl, list: 16, adaptive: true, name: scl-16}
