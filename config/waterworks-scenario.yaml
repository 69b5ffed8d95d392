# A day's demand in twenty minutes, so that staging is soon seen.
version: 1
duration: 1 h
load:
  unit: L/s
  pattern:
    every: 1 min
    values: [123, 134, 151, 174, 202, 235, 347, 426, 482, 504, 493, 448, 381, 314, 258, 213, 174, 146, 129, 123]
noise: 0.2 %
seed: 1
