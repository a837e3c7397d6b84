# Yu et al.: 1000 iterations on a source of 512 bits with p = 0.04, beside TL-BP.
name: jscc-512-p04
source: {n: 512, p: 0.04, construction: density-evolution}
code: {n: 1024, k: 307}
model: {type: jscc, iterations: 1000}
train:
  ebn0_db: [-2.5, -2, -1.5, -1]
  per_ebn0: true
  steps: 333
  batch: 30
  checkpoint_every: 10
evaluate:
  ebn0_db: {from: -2.5, to: 1, step: 0.25}
  min_frame_errors: 100
  max_frames: 300000
  stop_below: {ber: 1e-4}
  target: {ber: 1e-4}
  baselines:
    - {type: tl-bp, outer: 25, inner: 40, name: tl-bp}
    - {type: tl-bp, outer: 25, inner: 40, scale: 0.9375, name: tl-bp-scaled}
