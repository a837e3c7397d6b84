# Neural SC on (128,64) in eight partitions, as good as SC in a fifth of its time steps.
name: nsc-128-64
code: {n: 128, k: 64, construction: ga, design_ebn0_db: 5}
model:
  type: nsc
  partition: 16
evaluate:
  ebn0_db: [2, 3, 4]
  min_frame_errors: 1000
  max_frames: 1e6
  target: {fer: 1e-2}
  baselines: [sc, {type: bp, iterations: 30}]
