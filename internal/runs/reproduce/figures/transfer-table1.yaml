# Lee et al., Table 1. Their Table 2 is the settings of the tl-* experiments.
title: "Parameters of the MLPs and the LSTM"
cost: 1 s
quick: {cost: 1 s}
runs:
  - name: tl-mlp-sizes
    experiment: tl-mlp-16-8-separate
    inspect: true
    over:
      code.n+code.k+model.hidden: [[16, 8, [128, 64, 32]], [32, 12, [128, 64, 32]], [32, 16, [64, 32, 16]]]
  - name: tl-lstm-sizes
    experiment: tl-lstm-16-8-separate
    inspect: true
    over:
      code.n+code.k: [[16, 8], [32, 12], [32, 16]]
tables:
  - columns: [decoder, n, k, model.hidden, parameters]
    where: {decoder: [mlp, lstm]}
