# A day's demand in ten minutes, so that staging is soon seen.
version: 1
duration: 1 h
load:
  unit: L/s
  pattern:
    every: 30 s
    values: [32, 47, 58, 65, 68, 67, 61, 52, 43, 35, 29, 23, 23, 23, 23, 23, 23, 23, 23, 27]
noise: 0.2 %
seed: 1
