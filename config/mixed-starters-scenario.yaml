# A day's demand in sixteen minutes, so that staging is soon seen.
version: 1
duration: 1 h
load:
  unit: L/s
  pattern:
    every: 30 s
    values: [40, 53, 58, 58, 53, 44, 35, 31, 28, 28, 28, 28, 26, 22, 22, 22, 22, 22, 22, 22, 22, 22, 22,
             22, 26, 28, 28, 28, 28, 28, 30, 34]
noise: 0.2 %
seed: 1
