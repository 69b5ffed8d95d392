# A day's demand in sixteen minutes, so that staging is soon seen.
version: 1
duration: 1 h
load:
  unit: L/s
  pattern:
    every: 30 s
    values: [24, 31, 34, 34, 31, 26, 21, 18, 17, 16, 16, 16, 15, 13, 11, 9, 9, 9, 9, 9, 9, 9, 11, 13, 15,
             16, 17, 17, 17, 17, 18, 20]
noise: 0.2 %
seed: 1
