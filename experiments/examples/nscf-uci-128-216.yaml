# Neural SC-Flip trained for the 5G uplink, 128 bits in 216, beside DSCF and list decoding.
name: nscf-uci-128-216
code: {nr: uci, k: 128, e: 216}
model: {type: nscf, order: 2, attempts: 20}
train:
  esn0_db: 4
evaluate:
  esn0_db: {from: 2.5, to: 5.5, step: 0.5}
  min_frame_errors: 300
  target: {fer: 1e-2}
  stop_below: {fer: 2e-3}
  baselines:
    - sc
    - {type: dscf, order: 2, attempts: 20}
    - {type: scl, list: 8}
