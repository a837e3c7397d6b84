# Doan et al. 2018, Table I.
title: "Time steps of SC, BP, PNN and NSC on (128,64)"
cost: 1 s
quick: {cost: 1 s}
runs:
  - name: nsc-time-steps
    experiment: nsc-128-64-recipe
    inspect: true
    over: {model.type: [nsc, pnn]}
tables:
  - columns: [decoder, time_steps]
    where: {decoder: [sc, bp, pnn, nsc]}
