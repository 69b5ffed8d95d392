# A day's demand in sixteen minutes, so that staging is soon seen.
version: 1
duration: 1 h
load:
  unit: L/s
  pattern:
    every: 30 s
    values: [20, 27, 30, 30, 27, 22, 18, 16, 14, 14, 14, 14, 13, 11, 9, 8, 7, 7, 7, 7, 7, 8, 9, 11, 13, 14,
             14, 14, 14, 14, 15, 17]
noise: 0.2 %
seed: 1
events:
  - {at: 12 min, suction_pressure: 1.5 bar, for: 10 min}
