# Yu et al.: the published α and β of Table 1, untrained, one pair for each Eb/N0.
name: jscc-128-table1
source: {n: 128, p: 0.02}
code: {n: 256, k: 77}
model:
  type: jscc
  iterations: 12
  alpha: [0.9026, 0.8822, 0.8829, 0.8421, 0.8974, 0.9065, 0.9416, 0.9806, 0.9477]
  beta: [0.9481, 0.9493, 0.9120, 0.9685, 0.9374, 0.9206, 0.9267, 0.8949, 0.8774]
train:
  ebn0_db: [-2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2]
  per_ebn0: true
  steps: 0
evaluate:
  ebn0_db: {from: -2, to: 2, step: 0.5}
  min_frame_errors: 200
  max_frames: 300000
  baselines: [tl-bp]
