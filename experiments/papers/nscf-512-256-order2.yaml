# Doan et al. 2020: NSCF-(2,100) on (512,256), with the β of Table 1 and retrained from there.
name: nscf-512-256-order2
code: {n: 512, k: 256, crc: 24c}
model:
  type: nscf
  order: 2
  attempts: [10, 100]
  lists: staged
  beta: [0.9772, 0.8166]
train:
  ebn0_db: 3
evaluate:
  ebn0_db: {from: 2, to: 4.5, step: 0.25}
  min_frame_errors: 100
  max_frames: 2e7
  stop_below: {fer: 1e-4}
  target: {fer: 1e-4}
  baselines:
    - {type: untrained, name: table1}
    - {type: dscf, order: 2, lists: staged}
    - {type: scf, order: 2, lists: staged}  # eq. 16
    - {type: ideal-flip, order: 2}
    - {type: scl, list: 4, adaptive: true, name: scl-4}
