# MLP-BP on (128,64) with soft feedback, beside min-sum and exact BP.
name: mlp-bp-128-64
code: {n: 128, k: 64, construction: ga, design_ebn0_db: 2}
model:
  type: mlp-bp
  partition: 8
  iterations: 30
  feedback: soft
evaluate:
  ebn0_db: [1, 2, 3, 4]
  min_frame_errors: 1000
  max_frames: 1e6
  baselines:
    - {type: bp, iterations: 30, name: bp-min-sum}
    - {type: bp, iterations: 30, check: exact, name: bp-exact}
