# Neural SC-Flip with up to two flips: as good as DSCF, with additions alone.
name: nscf-512-256
code: {n: 512, k: 256, crc: 24c}
model: {type: nscf, order: 2, attempts: 100, lists: merged}
train:
  ebn0_db: 3
evaluate:
  ebn0_db: {from: 2, to: 3, step: 0.5}
  min_frame_errors: 300
  max_frames: 2e6
  target: {fer: 1e-3}
  baselines:
    - sc
    - {type: dscf, order: 2, attempts: 100}
    - {type: ideal-flip, order: 2}
