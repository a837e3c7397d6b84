# Ge and Li: MLP-BP on (128,64) with the hard feedback of eq. 12.
name: mlp-bp-128-64-hard
code: {n: 128, k: 64, construction: ga, design_ebn0_db: 2}
model:
  type: mlp-bp
  partition: 8
  hidden: [128, 64, 32]
  iterations: 30
  check: min-sum
  feedback: hard
  early_stop: false
train: # the paper gives no rate or budget for these networks
  ebn0_db: [1, 2, 3, 4, 5]
  steps: 15000
evaluate:
  ebn0_db: [1, 2, 3, 4, 5]
  min_frame_errors: 300
  max_frames: 1e6
  baselines:
    - {type: bp, iterations: 30, name: bp-min-sum}
    - {type: bp, iterations: 30, check: exact, name: bp-exact}
