# A day's demand in ten minutes, so that staging is soon seen.
version: 1
duration: 1 h
load:
  unit: L/s
  pattern:
    every: 30 s
    values: [16, 23, 28, 32, 33, 33, 30, 25, 21, 17, 14, 11, 10, 9, 8, 8, 9, 10, 11, 13]
noise: 0.2 %
seed: 1
events:
  - {at: 12 min, suction_pressure: 1.5 bar, for: 10 min}
