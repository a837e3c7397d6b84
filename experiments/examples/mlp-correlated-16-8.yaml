# An MLP learns correlated noise: far ahead of a receiver built for AWGN, and beside those that know the channel.
name: mlp-correlated-16-8
code: {n: 16, k: 8}
channel: {correlation: 0.8}
model: {type: mlp, hidden: [128, 64, 32], input: received}
train:
  ebn0_db: 1
  steps: 30000
evaluate:
  ebn0_db: [0, 2, 4]
  min_frame_errors: 200
  max_frames: 5e6
  target: {fer: 1e-2}
  baselines:
    - {type: scl, list: 8, front: naive, name: naive SCL-8}
    - {type: scl, list: 8, front: matched, name: matched SCL-8}
    - ml
    - map
