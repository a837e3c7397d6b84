# No training: a code of 400 bits on 16-QAM over Rayleigh fading.
name: qam16-rayleigh
code: {k: 200, e: 400, crc: 11}
channel: {type: rayleigh, modulation: 16qam, interleave: true}
evaluate:
  ebn0_db: {from: 5, to: 11, step: 1}
  target: {fer: 1e-2}
  stop_below: {fer: 5e-3}
  baselines:
    - sc
    - {type: scl, list: 8}
    - {type: bp, iterations: 30, scale: 0.9375}
