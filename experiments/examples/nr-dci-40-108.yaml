# 5G downlink control, 40 bits in 108 on QPSK, with an RNTI.
name: nr-dci-40-108
code: {nr: dci, k: 40, e: 108, rnti: 0x4601}
evaluate:
  esn0_db: {from: 0, to: 7, step: 0.5}
  target: {fer: 1e-3}
  stop_below: {fer: 1e-3}
  baselines:
    - sc
    - {type: scl, list: 8}
