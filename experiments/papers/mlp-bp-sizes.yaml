# Ge and Li: one network for a whole code, to compare sizes. The full 1000 epochs take hours.
#   polarforge sweep mlp-bp-sizes --over code.n+code.k=8+4,16+8,32+16 \
#     --over 'model.hidden=[32,16,8],[128,64,32],[512,256,128]' --out runs/mlp-bp-sizes
name: mlp-bp-sizes
code: {n: 16, k: 8, construction: ga, design_ebn0_db: 2}
model:
  type: mlp
  hidden: [128, 64, 32]
train:
  ebn0_db: 1
  frames: 1000000
  validation: 0.01
  epochs: 1000
  batch: 512
  loss: bce
  optimizer: {type: adam, learning_rate: 0.001}
  schedule: constant
  warmup: 0
evaluate:
  ebn0_db: [1, 2, 3, 4, 5]
  min_frame_errors: 300
  baselines: [{type: bp, iterations: 30}]
