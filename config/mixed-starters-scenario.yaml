# A day's demand in ten minutes, so that staging is soon seen.
version: 1
duration: 1 h
load:
  unit: L/s
  pattern:
    every: 30 s
    values: [31, 45, 55, 63, 66, 64, 58, 50, 41, 34, 28, 22, 22, 22, 22, 22, 22, 22, 22, 26]
noise: 0.2 %
seed: 1
