# A channel that the stock binary lacks. The trellis is told nothing about it, and learns it from 100 frames.
name: own-channel
code: {n: 64, k: 32, crc: 6}
channel: {type: laplace}
model: {type: trellis}
train: {ebn0_db: 2, frames: 100}
evaluate:
  ebn0_db: [1, 2, 3]
  baselines: [{type: scl, check: exact}, {type: scl, check: exact, front: naive}]
