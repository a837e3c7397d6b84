# Yu et al.: α and β for each Eb/N0, on a source of 128 bits with p = 0.01, beside TL-BP.
name: jscc-128-p01
source: {n: 128, p: 0.01}
code: {n: 256, k: 77}
model: {type: jscc, iterations: 12}
train:
  ebn0_db: [-3, -2.5, -2, -1.5, -1, -0.5, 0, 0.5, 1]
  per_ebn0: true
evaluate:
  ebn0_db: {from: -3, to: 1, step: 0.5}
  min_frame_errors: 100
  max_frames: 100000
  target: {ber: 1e-4}
  baselines:
    - {type: tl-bp, outer: 4, inner: 3, name: tl-bp}
    - {type: tl-bp, outer: 4, inner: 3, scale: 0.9375, name: tl-bp-scaled}
