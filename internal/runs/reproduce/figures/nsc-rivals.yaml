# Not in the paper.
title: "Our recipe for NSC, beside exact SC and ML partitions"
cost: 10 min
quick:
  cost: 10 s
  set: {train.steps: 1000, evaluate.max_frames: 1e4}
runs:
  - name: nsc-128-64-rivals
    experiment: nsc-128-64
    set:
      evaluate.baselines: [sc, {type: sc, check: exact, name: sc-exact}, bp, partition-ml]
    over: {seed: 1..3}
    quick: {over: {seed: 1}}
  - name: pnn-128-64
    experiment: nsc-128-64
    set: {model.type: pnn, evaluate.baselines: []}
    over: {seed: 1..3}
    quick: {over: {seed: 1}}
  - name: nsc-128-64-by-32
    experiment: nsc-128-64
    set: {model.partition: 32, evaluate.baselines: []}
    over: {model.input: [auto, syndrome], seed: 1..3}
    quick: {over: {seed: 1}}
plots:
  - rate: fer
    curves:
      - {run: nsc-128-64-rivals, only: nsc, legend: NSC}
      - {run: pnn-128-64, legend: PNN}
      - {run: nsc-128-64-by-32, legend: "NSC by 32, input {input}"}
      - {run: nsc-128-64-rivals, only: "sc,check=min-sum", legend: "SC, min-sum"}
      - {run: nsc-128-64-rivals, only: sc-exact, legend: "SC, exact"}
      - {run: nsc-128-64-rivals, only: bp, legend: "BP, 30 iterations"}
      - {run: nsc-128-64-rivals, only: partition-ml, legend: ML partitions}
