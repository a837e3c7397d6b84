# The 5G broadcast channel, 32 bits in 864 on QPSK.
name: nr-bch
code: {nr: bch}
evaluate:
  esn0_db: {from: -10, to: -4, step: 0.5}
  target: {fer: 1e-3}
  stop_below: {fer: 1e-3}
  baselines:
    - sc
    - {type: scl, list: 8}
