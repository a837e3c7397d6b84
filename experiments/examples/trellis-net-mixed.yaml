# A small network weighs the trellis of echoes, distortion, bursts and a 3-bit converter, which Gaussians describe badly.
name: trellis-net-mixed
code: {n: 128, k: 64, crc: 11}
channel:
  taps: [0.407, 0.815, 0.407]
  nonlinearity: [1, 0.2, -0.1]
  bursts: {enter: 0.02, leave: 0.2, variance: 100}
  adc: {bits: 3, range: 2}
  interleave: true
model: {type: trellis, fit: net}
train: {ebn0_db: 11, frames: 1000}
evaluate:
  ebn0_db: [10, 11, 12]
  min_frame_errors: 300
  baselines:
    - {type: scl, check: exact}
    - {type: scl, check: exact, front: naive}
