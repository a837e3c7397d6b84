# Ge and Li, Table VI, by their eqs. 13 and 14.
title: "Time steps of BP and MLP-BP on (32,16)"
cost: 1 s
quick: {cost: 1 s}
runs:
  - {name: mlp-bp-time-steps, experiment: mlp-bp-32-16-hard, inspect: true}
tables:
  - columns: [decoder, time_steps]
    where: {decoder: [bp-min-sum, mlp-bp]}
