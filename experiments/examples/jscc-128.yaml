# Joint source-channel decoding of a sparse 128-bit source: two weights, trained in seconds.
name: jscc-128
source: {n: 128, p: 0.02}
code: {n: 256, k: 77}
model: {type: jscc, iterations: 12}
train:
  ebn0_db: -1
evaluate:
  ebn0_db: {from: -2, to: 2, step: 1}
  min_frame_errors: 100
  max_frames: 100000
  target: {ber: 1e-4}
  baselines: [untrained, tl-bp]
