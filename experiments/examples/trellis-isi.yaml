# Learns three echoes from 100 frames, and decodes on their trellis, beside receivers that know them and one that does not.
name: trellis-isi
code: {n: 128, k: 64, crc: 11, bit_reversed: true}
channel: {taps: [0.407, 0.815, 0.407]}
model: {type: trellis}
train: {ebn0_db: 6, frames: 100}
evaluate:
  ebn0_db: [3, 4, 5, 6]
  baselines:
    - {type: scl, front: joint}
    - {type: scl, check: exact, front: naive}
