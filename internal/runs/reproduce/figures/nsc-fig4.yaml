# Doan et al. 2018, Fig. 4. The cost is that of all 2000 epochs; early stopping may end sooner.
# nsc-rivals has a recipe that takes a minute.
title: "BER and FER of NSC, PNN, SC and BP on (128,64), by the paper's recipe"
cost: 17 h
quick:
  cost: 10 s
  set: {model.partition: 8, model.hidden: [64, 32], train.frames: 5e4, train.batch: 250, train.epochs: 5, evaluate.max_frames: 1e4}
runs:
  - name: nsc-128-64-recipe
    experiment: nsc-128-64-recipe
    set: {evaluate.min_frame_errors: 100}
  - name: pnn-128-64-recipe
    from: nsc-128-64-recipe
    set: {model.type: pnn, evaluate.baselines: []}
plots:
  - curves:
      - {run: nsc-128-64-recipe, only: nsc, legend: NSC}
      - {run: pnn-128-64-recipe, legend: PNN}
      - {run: nsc-128-64-recipe, only: "sc,check=min-sum", legend: "SC, min-sum"}
      - {run: nsc-128-64-recipe, only: sc-exact, legend: "SC, exact"}
      - {run: nsc-128-64-recipe, only: bp, legend: "BP, 30 iterations"}
