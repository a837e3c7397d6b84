# Learns bursts of noise from 100 frames. Here the best is to interleave, and to hand BCJR's LLRs to the list decoder.
name: trellis-bursts
code: {n: 128, k: 64, crc: 11}
channel:
  bursts: {enter: 0.02, leave: 0.2, variance: 100}
  interleave: true
model: {type: trellis}
train: {ebn0_db: 5, frames: 100}
evaluate:
  ebn0_db: [3, 4, 5, 6]
  baselines:
    - {type: scl, check: exact}
    - {type: scl, check: exact, front: naive}
