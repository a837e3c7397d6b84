# MLP-BP on (32,16) with soft feedback, beside min-sum and exact BP.
name: mlp-bp-32-16
code: {n: 32, k: 16, construction: ga, design_ebn0_db: 2}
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
