# Our default NSCF on (512,384), with merged lists and trained from a bad start, beside DSCF with the same lists.
name: nscf-512-384-merged
code: {n: 512, k: 384, crc: 24c}
model: {type: nscf, order: 3, attempts: 400, lists: merged, beta: 4.9}
train:
  ebn0_db: 4
evaluate:
  ebn0_db: {from: 3, to: 5.5, step: 0.25}
  min_frame_errors: 100
  max_frames: 2e7
  stop_below: {fer: 1e-4}
  target: {fer: 1e-4}
  baselines:
    - sc
    - {type: dscf, order: 3, lists: merged}
    - {type: ideal-flip, order: 3}
