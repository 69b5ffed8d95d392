# A day's demand in ten minutes, so that staging is soon seen.
version: 1
duration: 1 h
load:
  unit: L/s
  pattern:
    every: 30 s
    values: [18, 27, 33, 37, 39, 38, 34, 29, 24, 20, 16, 13, 11, 10, 9, 9, 10, 12, 13, 15]
noise: 0.2 %
seed: 1
