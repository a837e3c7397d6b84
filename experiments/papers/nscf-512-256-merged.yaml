# Our default NSCF on (512,256), with merged lists and trained from a bad start, beside the ideal decoder.
name: nscf-512-256-merged
code: {n: 512, k: 256, crc: 24c}
model: {type: nscf, order: 3, attempts: 400, lists: merged, beta: 4.9}
train:
  ebn0_db: 3
evaluate:
  ebn0_db: {from: 2.5, to: 3, step: 0.25}
  min_frame_errors: 300
  max_frames: 1e7
  target: {fer: 1e-4}
  baselines:
    - sc
    - {type: ideal-flip, order: 3}
