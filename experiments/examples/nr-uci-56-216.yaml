# 5G uplink control, 56 bits in 216 on QPSK: block error rate against Es/N0.
name: nr-uci-56-216
code: {nr: uci, k: 56, e: 216}
evaluate:
  esn0_db: {from: -4, to: 2, step: 0.5}
  target: {fer: 1e-3}
  stop_below: {fer: 1e-3}
  baselines:
    - sc
    - {type: scl, list: 8}
