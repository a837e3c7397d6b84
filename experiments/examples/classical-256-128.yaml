# No training: SC, CRC-aided SCL, BP and dynamic SC-Flip on a 5G (256,128) code.
name: classical-256-128
code: {n: 256, k: 128, crc: 11}
evaluate:
  ebn0_db: {from: 1, to: 3, step: 0.5}
  target: {fer: 1e-2}
  baselines:
    - sc
    - {type: scl, list: 8, adaptive: true}
    - {type: bp, iterations: 30, scale: 0.9375}
    - {type: dscf, order: 2}
