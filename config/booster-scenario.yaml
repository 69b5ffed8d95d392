# A day's demand in ten minutes, so that staging is soon seen.
version: 1
duration: 1 h
load:
  unit: L/s
  pattern:
    every: 30 s
    values: [27, 40, 49, 55, 58, 56, 51, 44, 36, 29, 24, 20, 17, 15, 14, 14, 15, 17, 20, 23]
noise: 0.2 %
seed: 1
